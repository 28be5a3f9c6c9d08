<template>
  <div class="mc-groups" role="group" :aria-label="groups.title">
    <b>{{ groups.title }}</b>
    <small v-for="run in runs.length > 1 ? runs : []" :key="run.label" :title="run.label" :class="{ other: run.other }">{{ run.label }}</small>
    <div v-for="(group, i) in groups.rates" :key="group.name" class="mc-group" :class="{ crowded: every > 1 }"
      :title="`${group.name}: ${text(group)}`">
      <span>{{ i % every ? "" : group.name }}</span>
      <div>
        <p v-for="run in runs" :key="run.label" :class="{ other: run.other }">
          <i><i :style="{ width: (100 * run.rates[i].rate) / highest + '%' }"></i></i>
          <span>{{ i % every ? "" : text(run.rates[i]) }}</span>
        </p>
      </div>
    </div>
  </div>
</template>

<script>
const MOST_LABELS = 20;
const names = (groups) => groups.rates.map((group) => group.name).join();

module.exports = {
  // `pair` has the `label` of this run, and an `other` run to show beside it.
  props: ["groups", "pair"],
  computed: {
    runs() {
      const { label, other } = this.pair || {}, runs = [{ label: `This run: ${label}`, rates: this.groups.rates }];
      if (!other || !other.groups || names(other.groups) !== names(this.groups)) return runs;
      const day = other.columns.infections.length - 1;
      return [...runs, { label: `${other.letter}, on day ${day}: ${other.settings || other.label}`, rates: other.groups.rates, other: true }];
    },
    every() {
      return Math.ceil((this.runs.length * this.groups.rates.length) / MOST_LABELS);
    },
    // With reinfections, an attack rate can pass 100%.
    highest() {
      return Math.max(1, ...this.runs.flatMap((run) => run.rates.map((group) => group.rate)));
    },
  },
  methods: {
    text({ rate }) {
      return rate === null ? "nobody" : `${(100 * rate).toFixed(this.groups.rates.some((group) => group.rate >= 0.01) ? 1 : 3)}%`;
    },
  },
};
</script>
