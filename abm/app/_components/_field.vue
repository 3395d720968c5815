<template>
  <label class="abm-field" :title="hint">
    <span>{{ label }}</span>
    <select v-if="groups.length" v-model="text" :aria-label="label" @change="chosen" @pointerdown="pointed = true" @keydown="pointed = false">
      <template v-for="[heading, options] in groups">
        <optgroup v-if="heading" :label="heading">
          <option v-for="[code, words] in options" :value="code">{{ words }}</option>
        </optgroup>
        <option v-else v-for="[code, words] in options" :value="code">{{ words }}</option>
      </template>
    </select>
    <input v-else-if="live" type="search" :aria-label="label" :placeholder="placeholder" @input="typed" />
    <input v-else v-model="text" :aria-label="label" :placeholder="placeholder" :list="'abm-list-' + _uid" @change="typed" />
    <datalist :id="'abm-list-' + _uid"><option v-for="each in suggestions" :value="each"></option></datalist>
  </label>
</template>

<script>
module.exports = {
  data: () => ({ text: "" }),
  watch: {
    value: { immediate: true, handler: "revert" },
    revision() {
      if (this.sent) this.revert(); // but not while someone is still typing
    },
  },
  methods: {
    revert() {
      this.text = this.value;
      this.sent = false;
    },
    typed(event) {
      this.sent = true;
      this.entered(event.target.value);
    },
    chosen(event) {
      this.typed(event);
      // After a click the arrow keys should step the run; from the keyboard they stay here.
      if (this.pointed) event.target.blur();
    },
  },
};
</script>
