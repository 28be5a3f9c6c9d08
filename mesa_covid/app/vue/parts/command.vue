<template>
  <div class="mc-command">
    <span>{{ label || "Repeat this" }}</span>
    <pre ref="text" tabindex="0">{{ command }}</pre>
    <button class="mc-plain" @click="copy">{{ copied === command ? "Copied" : "Copy" }}</button>
  </div>
</template>

<script>
module.exports = {
  props: ["command", "label"],
  data: () => ({ copied: null }),
  methods: {
    async copy() {
      try {
        await navigator.clipboard.writeText(this.command);
        this.copied = this.command;
      } catch {
        getSelection().selectAllChildren(this.$refs.text); // the browser has refused, so leave it to Ctrl-C
      }
    },
  },
};
</script>
