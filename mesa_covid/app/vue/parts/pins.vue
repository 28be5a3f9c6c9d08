<template>
  <ul class="mc-pins" aria-label="Other runs">
    <li v-for="pin in pins" :key="pin.letter" :data-run="pin.letter">
      <b>{{ pin.letter }}</b>
      <p><span>{{ pin.label }}</span><small>{{ totals(pin) }}</small></p>
      <button class="mc-plain" :aria-label="'Remove run ' + pin.letter" @click="$emit('remove', pin)">×</button>
    </li>
  </ul>
</template>

<script>
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const TOTALS = { infections: "infected", dead: "dead" };

module.exports = {
  props: ["pins", "agents"],
  methods: {
    // The other run's totals at its end, and how this run differs on the last day that both have.
    totals({ columns }) {
      const names = Object.keys(TOTALS).filter((name) => name === "infections" || (columns[name] && columns[name].at(-1) + this.agents[name].at(-1) > 0));
      const last = columns.infections.length - 1, day = Math.min(last, this.agents.infections.length - 1);
      const theirs = `${names.map((name) => `${WHOLE.format(columns[name][last])} ${TOTALS[name]}`).join(" and ")} by day ${last}.`;
      const gaps = names.map((name) => [Math.round(this.agents[name][day] - columns[name][day]), TOTALS[name]]).filter(([gap]) => gap);
      const words = gaps.map(([gap, what]) => `${WHOLE.format(Math.abs(gap))} ${gap < 0 ? "fewer" : "more"} ${what}`).join(" and ");
      return words ? `${theirs} This run has ${words} by ${day === last ? "then" : "day " + day}. Other seeds may differ.` : theirs;
    },
  },
};
</script>
