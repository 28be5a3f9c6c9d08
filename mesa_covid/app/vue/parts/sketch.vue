<template>
  <svg class="mc-sketch" viewBox="-12 -12 124 94" aria-hidden="true">
    <line v-for="([a, b], i) in sketch.lines" :key="'line' + i" :x1="100 * a[0]" :y1="70 * a[1]" :x2="100 * b[0]" :y2="70 * b[1]"></line>
    <circle v-for="([x, y, colour], i) in sketch.dots" :key="i" :cx="100 * x" :cy="70 * y" :r="radius" :fill="colour"></circle>
  </svg>
</template>

<script>
module.exports = {
  props: ["sketch"],
  computed: {
    radius() {
      return Math.min(19 / Math.sqrt(this.sketch.dots.length), 8);
    },
  },
};
</script>
