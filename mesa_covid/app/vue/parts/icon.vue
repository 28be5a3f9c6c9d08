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
