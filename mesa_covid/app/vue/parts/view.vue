<template>
  <figure class="mc-figure mc-view" :data-view="picture.view">
    <header>
      <h2>{{ picture.title }}</h2>
      <span v-if="picture.isolated" class="mc-key"><i class="agents ring"></i>isolated</span>
      <span v-if="$listeners.view && picture.views.length > 1" class="mc-tabs" role="group" aria-label="Which picture">
        <button v-for="view in picture.views" :key="view" :aria-pressed="String(view === picture.chosen)"
          @click="$emit('view', view)">{{ view }}</button>
      </span>
    </header>
    <component :is="'mc-' + picture.view" :picture="unpacked" :states="states" :counts="counts"
      :pair="picture.groups ? pair : undefined"></component>
    <figcaption>{{ picture.caption }}
      <button v-if="picture.offer && $listeners.set" class="mc-plain" @click="$emit('set', picture.offer)">{{ picture.offer.label }}</button>
    </figcaption>
  </figure>
</template>

<script>
const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, int32: Int32Array, float32: Float32Array };

function unpack(value) {
  if (Uint8Array.fromBase64) return new ARRAYS[value.packed](Uint8Array.fromBase64(value.bytes).buffer);
  const text = atob(value.bytes);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAYS[value.packed](bytes.buffer);
}

module.exports = {
  props: ["picture", "states", "agents", "pair"],
  computed: {
    unpacked() {
      // An array that has not changed stays the same object, so that what was drawn from it can be kept.
      const known = (this.known ||= {});
      const entry = ([name, value]) => {
        if (!value || !value.packed) return [name, value];
        if (!known[name] || known[name].bytes !== value.bytes) known[name] = { bytes: value.bytes, array: unpack(value) };
        return [name, known[name].array];
      };
      return Object.freeze(Object.fromEntries(Object.entries(this.picture).map(entry)));
    },
    counts() {
      return Object.freeze(Object.fromEntries(this.states.map(({ name }) => [name, this.agents[name].at(-1)])));
    },
  },
};
</script>
