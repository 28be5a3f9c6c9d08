<template>
  <svg class="mc-icon" viewBox="0 0 16 16" aria-hidden="true"><path :d="path" :class="{ solid }"></path></svg>
</template>

<script>
const SOLID = { play: "M4.5 3v10l8-5z", pause: "M4 3h2v10H4zM10 3h2v10h-2z", step: "M3.5 4v8l6-4zM12.5 3.5v9" };
const OUTLINED = {
  reset: "M3 8.5a5 5 0 1 0 1.5-4L3 6M2.7 2.7V6.2h3.5",
  down: "M8 2.5v7.5M4.8 7l3.2 3.2L11.2 7M3 13.5h10",
  up: "M8 10.5V3M4.8 6l3.2-3.2L11.2 6M3 13.5h10",
  dice: "M2.5 2.5h11v11h-11zM5.5 5.5h.01M8 8h.01M10.5 10.5h.01M10.5 5.5h.01M5.5 10.5h.01",
  pin: "M5.5 2.5h5M6.5 2.5v4L4.5 9.5h7l-2-3v-4M8 9.5v4.5",
  fork: "M2 8h4.5C9 8 9 4 14 4M6.5 8C9 8 9 12 14 12",
  link: "M6.5 9.5l3-3M7 4.5l1-1a3 3 0 0 1 4.5 4.5l-1 1M9 11.5l-1 1A3 3 0 0 1 3.5 8l1-1",
  about: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M8 7.5V11M8 5h.01",
  bolt: "M9 1.5L3.5 9H8l-1 5.5L12.5 7H8z",
  scales: "M8 2.5v11M5 13.5h6M3 4.5h10M3 4.5L1.5 9h3zM13 4.5L11.5 9h3z",
  ladder: "M4.5 2v12M11.5 2v12M4.5 4.5h7M4.5 8h7M4.5 11.5h7",
};

module.exports = {
  props: ["name"],
  computed: {
    solid() {
      return this.name in SOLID;
    },
    path() {
      return SOLID[this.name] || OUTLINED[this.name];
    },
  },
};
</script>
