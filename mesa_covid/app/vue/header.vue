<template>
  <header class="mc-header">
    <mc-link :to="content.home" class="mc-brand" aria-label="mesa-covid">
      <svg viewBox="0 0 30 22" aria-hidden="true">
        <path d="M2 20C14 20 16 14 20 2" stroke="var(--mc-equations)" stroke-dasharray="3 4" />
        <path d="M2 20C16 20 22 17 28 8" stroke="var(--mc-agents)" />
      </svg>
      <span>mesa-covid</span>
    </mc-link>
    <nav>
      <mc-link v-for="link in content.links" :key="link.path" :to="link.path"
        :aria-current="link.path === content.path ? 'page' : null">{{ link.label }}</mc-link>
    </nav>
    <select aria-label="Open a model or scenario" :value="chosen" @change="choose" @keydown="pressed" @blur="$event.target.value = chosen">
      <option value="" disabled>Open a model or scenario…</option>
      <optgroup v-for="(entries, label) in groups" :key="label" :label="label">
        <option v-for="entry in entries" :key="entry.name" :value="entry.path">{{ entry.name }}: {{ entry.title }}</option>
      </optgroup>
    </select>
  </header>
</template>

<script>
module.exports = {
  computed: {
    groups() {
      return { Models: this.content.models, Scenarios: this.content.scenarios };
    },
    chosen() {
      return Object.values(this.groups).flat().some((entry) => entry.path === this.content.path) ? this.content.path : "";
    },
  },
  methods: {
    // On a closed list, each arrow key or letter is a change. The keyboard therefore opens a page only with Enter.
    pressed({ key, target }) {
      this.isTyping = key !== "Enter";
      setTimeout(() => (this.isTyping = false));
      if (key === "Enter") this.choose({ target });
    },
    choose({ target }) {
      if (!this.isTyping && target.value !== this.chosen) window.solara.router.push(target.value);
    },
  },
};
</script>
