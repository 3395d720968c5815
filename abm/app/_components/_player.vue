<template>
  <div class="abm-player">
    <div class="abm-bar">
      <v-btn small outlined color="primary" :disabled="!step" @click="by(-1)" title="Left arrow">Back</v-btn>
      <v-btn small depressed color="primary" :disabled="over" @click="by(1)" title="Right arrow" class="abm-step">Step</v-btn>
      <v-btn small depressed color="primary" :disabled="over" @click="playing = !playing">{{ playing ? "Pause" : "Play" }}</v-btn>
      <v-btn small depressed color="primary" :disabled="over" @click="to(steps)" title="End">Run to end</v-btn>
      <v-btn small outlined color="primary" :disabled="!step" @click="to(0)" title="Home">Reset</v-btn>
    </div>
    <div class="abm-timeline">
      <input type="range" min="0" :max="steps" ref="line" aria-label="Timeline" @input="drag" />
      <span class="abm-position">{{ unit }} {{ step }} of {{ steps }}</span>
      <select v-model.number="pace" aria-label="Speed" @change="$event.target.blur()">
        <option v-for="each in [0.5, 1, 2, 5, 20]" :value="each">{{ each }} a second</option>
      </select>
    </div>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ playing: false, pace: 2 }),
  computed: {
    over() {
      return this.step >= this.steps;
    },
  },
  mounted() {
    this.$refs.line.value = this.step;
    window.addEventListener("keydown", this.pressed);
  },
  updated() {
    if (this.dragged === undefined) this.$refs.line.value = this.step;
  },
  beforeDestroy() {
    clearTimeout(this.timer);
    window.removeEventListener("keydown", this.pressed);
  },
  watch: {
    run() {
      this.playing = false;
      this.dragged = undefined;
    },
    playing() {
      this.play(0);
    },
    // The next step is asked for only once this one has come, so a slow page never falls behind.
    step() {
      if (this.over) this.playing = false;
      this.play(1000 / this.pace - (performance.now() - this.asked));
      if (this.dragged === this.step) this.dragged = undefined;
      if (this.dragged !== undefined) this.sought(this.dragged);
    },
  },
  methods: {
    play(wait) {
      clearTimeout(this.timer);
      if (!this.playing) return;
      this.timer = setTimeout(() => {
        this.asked = performance.now();
        this.moved(1);
      }, wait);
    },
    by(steps) {
      this.playing = false;
      this.moved(steps);
    },
    to(step) {
      this.playing = false;
      this.sought(step);
    },
    drag(event) {
      const waiting = this.dragged !== undefined;
      this.dragged = Number(event.target.value);
      if (!waiting && this.dragged === this.step) this.dragged = undefined;
      else if (!waiting) this.to(this.dragged);
    },
    pressed(event) {
      if (event.target.closest("input, select, textarea") || event.altKey || event.ctrlKey || event.metaKey) return;
      // In a notebook, keys that are pressed in a cell belong to that cell.
      if (event.target !== document.body && !this.$el.closest(".abm-page").contains(event.target)) return;
      const actions = {
        ArrowLeft: () => this.by(-1),
        ArrowRight: () => this.by(1),
        Home: () => this.to(0),
        End: () => this.to(this.steps),
      };
      if (!actions[event.key]) return;
      event.preventDefault();
      actions[event.key]();
    },
  },
};
</script>
