<template>
  <figure class="mc-figure mc-view" :data-view="picture.view">
    <header>
      <h2>{{ picture.title }}</h2>
      <span v-if="picture.isolated" class="mc-key"><i class="agents ring"></i>isolated</span>
    </header>
    <component :is="'mc-' + picture.view" :picture="unpacked" :states="states" :counts="counts"></component>
    <figcaption>{{ picture.caption }}</figcaption>
  </figure>
</template>

<script>
const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, int32: Int32Array };

function unpack(value) {
  if (!value || !value.packed) return value;
  const text = atob(value.bytes);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAYS[value.packed](bytes.buffer);
}

module.exports = {
  props: ["picture", "states", "agents"],
  computed: {
    unpacked() {
      return Object.freeze(Object.fromEntries(Object.entries(this.picture).map(([name, value]) => [name, unpack(value)])));
    },
    counts() {
      return Object.freeze(Object.fromEntries(this.states.map(({ name }) => [name, this.agents[name].at(-1)])));
    },
  },
};
</script>
