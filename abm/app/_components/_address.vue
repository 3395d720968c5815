<template>
  <span hidden></span>
</template>

<script>
module.exports = {
  watch: {
    query: {
      immediate: true,
      handler(query) {
        // Replaced, so that the browser's Back leaves the page instead of undoing each setting.
        history.replaceState(history.state, "", location.pathname + (query ? "?" + query : ""));
      },
    },
  },
};
</script>
