<template>
  <div class="mc-bars">
    <div v-for="state in states" :key="state.name" class="mc-gauge" :style="{ '--bar': state.colour }">
      <b>{{ state.label }}</b>
      <progress :value="counts[state.name]" :max="people" :aria-label="state.label"></progress>
      <span>{{ Math.round(counts[state.name]).toLocaleString("en") }}</span>
    </div>
  </div>
</template>

<script>
module.exports = {
  props: ["picture", "states", "counts"],
  computed: {
    people() {
      return Object.values(this.counts).reduce((sum, count) => sum + count, 0) || 1;
    },
  },
};
</script>
