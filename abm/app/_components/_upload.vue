<template>
  <label class="abm-upload">
    {{ label }}
    <input type="file" :aria-label="label" @change="send" />
  </label>
</template>

<script>
module.exports = {
  methods: {
    send(event) {
      const file = event.target.files[0];
      if (!file) return;
      if (file.size > this.most_bytes) {
        this.file({ name: file.name, data: null });
      } else {
        const reader = new FileReader();
        reader.onload = () => this.file({ name: file.name, data: reader.result.split("base64,")[1] || "" });
        reader.readAsDataURL(file);
      }
      this.$el.closest(".abm-page").scrollIntoView(); // on a phone, the result is far above
      event.target.value = ""; // so that the same file can be chosen again once it is mended
    },
  },
};
</script>
