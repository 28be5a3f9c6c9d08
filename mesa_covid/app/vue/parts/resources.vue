<template>
  <mc-canvas :draw="draw" :label="picture.charts.map(heading).join('. ')"></mc-canvas>
</template>

<script>
const SHORT = "#b3261e";

module.exports = {
  props: ["picture", "states", "counts"],
  methods: {
    heading({ title, ranOut }) {
      return ranOut === null ? title : `${title}: ran out on day ${ranOut}`;
    },
  },
  computed: {
    draw() {
      // `curves` holds, for each chart in turn, the need by day and then the capacity by day.
      const { charts, curves } = this.picture, days = curves.length / charts.length / 2;
      return (pen) => charts.forEach((chart, i) => {
        const [needed, capacity] = [0, 1].map((part) => [...curves.subarray((2 * i + part) * days, (2 * i + part + 1) * days)]);
        const across = { low: 0, high: Math.max(days - 1, 10), whole: true, label: i === charts.length - 1 ? "Day" : null };
        const [most, room] = [Math.max(1, ...needed, ...capacity), Math.max(...capacity)];
        const log = room > 0 && most > 6 * room; // or the capacity would lie flat on the axis
        const up = { low: log ? room / 30 : 0, high: 1.05 * most, log, label: this.heading(chart) + (log ? " (log scale)" : "") };
        const share = (count) => (count === charts.length ? 1 : (count * (1 - (1.3 * pen.fontSize) / pen.height)) / charts.length);
        const { x, y, top, height } = pen.axes(across, up, [share(i), share(i + 1)]);
        const points = (values) => values.map((value, day) => [x(day), y(value)]);
        pen.area([[x(0), y(0)], ...points(capacity), [x(days - 1), y(0)]], pen.colours.quiet, 0.2);
        pen.line(points(capacity), pen.colours.quiet, 1);
        pen.line(points(needed), pen.colours.agents, 2.4);
        if (chart.ranOut !== null) pen.line([[x(chart.ranOut), top], [x(chart.ranOut), top + height]], SHORT, 1.5, [3, 3]);
      });
    },
  },
};
</script>
