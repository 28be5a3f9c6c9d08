<template>
  <div class="mc-command">
    <span>{{ label || "Repeat this" }}</span>
    <pre ref="text" tabindex="0">{{ command }}</pre>
    <button class="mc-plain" @click="whenReady ? whenReady(copy) : copy()">{{ copied === command ? "Copied" : "Copy" }}</button>
  </div>
</template>

<script>
module.exports = {
  // `whenReady(action)` holds a click back while the command may be about to change.
  props: ["command", "label", "whenReady"],
  data: () => ({ copied: null }),
  methods: {
    async copy() {
      await this.$nextTick(); // for the newest command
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
