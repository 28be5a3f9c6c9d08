<template>
  <section class="mc-card mc-report">
    <header>
      <h2>The report</h2>
      <p v-if="outdated" class="mc-note">The settings have changed since. This report is of the old ones.</p>
      <button @click="$emit('download')"><mc-icon name="down"></mc-icon>Download the report</button>
      <button @click="$emit('close')">Close</button>
    </header>
    <p v-if="note" class="mc-note">{{ note }}</p>
    <template v-if="more">
      <p class="mc-note">{{ more.note }}</p>
      <mc-command :command="more.command" label="More runs"></mc-command>
    </template>
    <div ref="page"></div>
  </section>
</template>

<script>
module.exports = {
  props: ["html", "outdated", "note", "more"],
  watch: { html: "show" },
  mounted() {
    // The report has its own style sheet, which a shadow root keeps apart from the app's.
    this.$refs.page.attachShadow({ mode: "open" });
    this.show();
  },
  methods: {
    async show() {
      const root = this.$refs.page.shadowRoot;
      root.innerHTML = this.html;
      await Promise.allSettled([...root.querySelectorAll("img")].map((image) => image.decode()));
      this.$el.scrollIntoView();
    },
  },
};
</script>
