<template>
  <div :class="['abm-view', 'abm-' + name]" v-html="html" @click="clicked"></div>
</template>

<script>
module.exports = {
  mounted() {
    this.reveal();
    if (!this.measured) return;
    let told = 0;
    this.observer = new ResizeObserver(() => {
      const width = this.$el.clientWidth;
      // A scroll bar that comes and goes must not redraw the picture for ever.
      if (width && (width < told - 20 || width > told + 20)) this.resized((told = width));
    });
    this.observer.observe(this.$el);
  },
  beforeDestroy() {
    if (this.observer) this.observer.disconnect();
  },
  updated() {
    this.reveal();
  },
  methods: {
    // On a phone, the control that caused a message may be a screen away from it.
    reveal() {
      if (this.urgent) this.$el.parentElement.scrollIntoView({ block: "nearest" });
    },
    clicked(event) {
      const target = event.target.closest("[data-act]");
      if (target) this.acted([target.dataset.act, target.dataset.value]);
    },
  },
};
</script>
