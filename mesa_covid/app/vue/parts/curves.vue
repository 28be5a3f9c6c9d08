<template>
  <figure class="mc-figure mc-curves">
    <header>
      <h2 class="mc-key"><i class="agents"></i>Agents <i class="equations dashed"></i>Equations</h2>
      <select v-if="equations && equations.rungs.length > 1 && $listeners.rung" aria-label="Which equations"
        :title="equations.cause" :value="solving ? asked : equations.rung" @change="$emit('rung', (asked = $event.target.value))">
        <option v-for="rung in equations.rungs" :key="rung.name" :value="rung.name">{{ rung.name }}: {{ rung.title }}</option>
      </select>
    </header>
    <p v-if="cause" class="mc-help">{{ cause }}</p>
    <mc-canvas :draw="draw" label="The agents' curves, with the equations dashed over them">
      <div class="mc-checks">
        <label v-if="$listeners.rung" class="mc-check" title="Plot how many people each case infects">
          <input type="checkbox" v-model="showsRt" aria-label="Rt"><span>R<sub>t</sub></span></label>
        <label class="mc-check" title="Use a logarithmic axis"><input type="checkbox" v-model="log">Log</label>
      </div>
    </mc-canvas>
    <figcaption>{{ caption }}</figcaption>
  </figure>
</template>

<script>
const DASHES = [6, 4];
const IN_FORCE = "#f0c000";
const SPLIT = 0.56;
const HIGHEST_EXPECTED_RT = 6; // above it the dashed curve leaves the chart, or a brief spike would flatten the rest
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

const highest = (values) => values.reduce((most, value) => Math.max(most, value), 0);

// An axis grows in steps of a few percent, so that what lies behind the run is seldom drawn anew.
function countAxis(columns, log, label) {
  const most = 1.04 ** Math.ceil(Math.log(Math.max(10, ...columns.map(highest))) / Math.log(1.04));
  return { low: log ? 0.7 : 0, high: most * (log ? 1.5 : 1.03), log, whole: true, label };
}

const points = (counts, { x, y }, days) => counts.slice(0, days + 1).map((count, day) => [x(day), y(count)]);

// A pinned run is pale and wide, with its letter at the top of its highest curve.
function drawPin(pen, box, days, letter, curves) {
  const lines = curves.filter(([counts]) => counts).map(([counts, colour]) => [points(counts, box, days), colour]);
  for (const [line, colour] of lines) pen.line(line, colour + "55", 4.5);
  const [x, y] = lines.flatMap(([line]) => line).reduce((top, point) => (point[1] < top[1] ? point : top), [0, Infinity]);
  if (y < Infinity) pen.label(letter, x, Math.max(y - 9, box.top), "center", pen.colours.ink);
}

function drawBehind(pen, { states, expected, expectedRt, pins, band, showsRt, days, upper, lower }) {
  const dayAxis = { low: 0, high: days, whole: true };
  const [above, below] = [pen.axes(dayAxis, upper, [0, SPLIT]), pen.axes({ ...dayAxis, label: "Day" }, lower, [SPLIT, 1])];
  for (const { letter, columns } of pins) drawPin(pen, above, days, letter, states.map(({ name, colour }) => [columns[name], colour]));
  for (const { name, colour } of states) pen.line(points(expected[name] || [], above, days), colour, 1.3, DASHES);
  if (showsRt) {
    pen.line([[below.x(0), below.y(1)], [below.x(days), below.y(1)]], pen.colours.ink);
    pen.context.beginPath();
    pen.context.rect(below.left, below.top, below.width, below.height);
    pen.context.clip();
    pen.line(expectedRt.map(([day, value]) => [below.x(day), below.y(value)]), pen.colours.equations, 1.8, DASHES);
    return [above, below];
  }
  if (band) {
    const edge = (counts) => points(counts.map((count) => Math.min(count, lower.high)), below, days);
    pen.area([...edge(band.low), ...edge(band.high).reverse()], pen.colours.agents, 0.14);
  }
  for (const { letter, columns } of pins) drawPin(pen, below, days, letter, [[columns.infections, pen.colours.quiet]]);
  pen.line(points(expected.infections || [], below, days), pen.colours.equations, 1.8, DASHES);
  return [above, below];
}

function drawRun(pen, line, colour, width) {
  pen.line(line, colour, width);
  pen.dot(...line.at(-1), width + 0.8, colour);
}

// A day with too few cases has no value, and breaks the line.
function drawRt(pen, { x, y }, values) {
  const stretches = [[]];
  values.forEach((value, day) => (value === null ? stretches.push([]) : stretches.at(-1).push([x(day), y(value)])));
  for (const line of stretches) if (line.length) pen.line(line, pen.colours.agents, 2.4);
  if (stretches.at(-1).length) pen.dot(...stretches.at(-1).at(-1), 3.2, pen.colours.agents);
}

// Days in rising order, as pairs of a first day and the day after the last.
function spansOf(days) {
  const spans = [];
  for (const day of days) {
    if (spans.length && spans.at(-1)[1] >= day) spans.at(-1)[1] = day + 1;
    else spans.push([day, day + 1]);
  }
  return spans;
}

function shade(pen, { x, top, height }, from, to) {
  pen.area([[x(from), top], [x(to), top], [x(to), top + height], [x(from), top + height]], IN_FORCE, 0.25);
}

function markChange(pen, { x, top, height }, day) {
  pen.area([[x(day), top + height - 7], [x(day) - 4.5, top + height], [x(day) + 4.5, top + height]], pen.colours.ink, 1);
}

function markParting(pen, { x, left, top, width, height }, day) {
  pen.line([[x(day), top], [x(day), top + height]], pen.colours.ink, 1, [2, 3]);
  const side = x(day) > left + 0.3 * width ? -1 : 1;
  pen.label(`curves part: day ${day}`, x(day) + 6 * side, top + 8, side < 0 ? "right" : "left", pen.colours.ink);
}

module.exports = {
  props: {
    ...Object.fromEntries(["states", "hidden", "agents", "equations", "solving", "parting", "band", "reproduction", "days", "logScale"].map((name) => [name, null])),
    changes: { default: () => [] },
    pins: { default: () => [] },
    unchanged: { default: null },
    inForce: { default: () => [] },
  },
  data() {
    return { log: this.logScale, showsRt: false, asked: null };
  },
  watch: {
    logScale(log) {
      this.log = log;
    },
    // Whether the curves part is judged on what is shown. `Chart` says what each entry holds.
    chart: {
      immediate: true,
      handler(chart, before) {
        if (JSON.stringify(chart) !== JSON.stringify(before)) this.$emit("chart", chart, this.showsRt);
      },
    },
  },
  computed: {
    expected() {
      return this.equations ? this.equations.columns : {};
    },
    // What a chosen rung adds, and what it still assumes.
    cause() {
      const { rung, rungs, cause } = this.equations || {};
      return rung && rung !== rungs[0].name ? cause : "";
    },
    expectedRt() {
      return this.equations ? this.equations.rt : [];
    },
    shown() {
      return this.states.filter((state) => !this.hidden.includes(state.name));
    },
    chart() {
      const states = this.shown.map((state) => state.name);
      const top = (name) => highest(this.pins.map((pin) => highest(pin.columns[name] || [])));
      const pinned = Object.fromEntries([...states, "infections"].map((name) => [name, top(name)]));
      return { states, infections: !this.showsRt, log: this.log, pinned };
    },
    rt() {
      return this.reproduction ? this.reproduction.values : [];
    },
    caption() {
      const count = (value) => (value < 1e15 ? WHOLE.format(value) : value.toExponential(2));
      const day = this.agents.infections.length - 1, verdict = this.parting ? this.parting.text : "";
      if (this.solving) return "Solving the equations…";
      if (this.showsRt && this.reproduction) {
        const today = this.rt.at(-1) ?? null;
        const value = today !== null ? `In this run, Rₜ is ${today.toFixed(2)}.` : day ? "Too few cases to measure Rₜ." : "Rₜ is measured from day 1.";
        const missing = this.expectedRt.length ? "" : "These equations give no Rₜ.";
        return this.reproduction.problem || `${value} ${missing} ${this.parting && this.parting.curve ? verdict : ""}`;
      }
      const agents = `${count(this.agents.infections[day])} infected`;
      const expected = (this.expected.infections || [])[day];
      return expected === undefined ? `${agents} so far.` : `${agents}; the equations say ${count(expected)}. ${verdict}`;
    },
    draw() {
      const { shown: states, agents, expected, expectedRt, log, parting, days, changes, pins, band, showsRt, rt, unchanged, inForce } = this;
      const columnsOf = (name) => [agents, expected, unchanged ? unchanged.columns : {}, ...pins.map((pin) => pin.columns)].map((each) => each[name] || []);
      const upper = countAxis(states.flatMap(({ name }) => columnsOf(name)), log, "People in each state" + (inForce.length ? " (yellow: trigger on)" : ""));
      const lower = showsRt
        ? { low: 0, high: Math.ceil(highest([2, ...rt, ...expectedRt.map(([, value]) => Math.min(value, HIGHEST_EXPECTED_RT))])), label: "Rₜ: the people whom one case infects" }
        : countAxis(columnsOf("infections"), log, "People infected so far" + (band ? ` (shaded: ${band.source})` : ""));
      const behind = { states, expected, expectedRt, pins, band, showsRt, days, upper, lower };
      return (pen) => {
        const inputs = [states, expected, expectedRt, pins, band, showsRt, days, log, upper.high, upper.label, lower.high];
        const [above, below] = pen.backdrop(inputs, (pen) => drawBehind(pen, behind));
        for (const [from, to] of spansOf(inForce)) [above, below].forEach((box) => shade(pen, box, from, to));
        if (unchanged) {
          const { letter, columns } = unchanged;
          drawPin(pen, above, days, letter, states.map(({ name, colour }) => [columns[name], colour]));
          if (!showsRt) drawPin(pen, below, days, letter, [[columns.infections, pen.colours.quiet]]);
        }
        for (const { name, colour } of states) drawRun(pen, points(agents[name], above, days), colour, 2.4);
        if (showsRt) drawRt(pen, below, rt);
        else drawRun(pen, points(agents.infections, below, days), pen.colours.agents, 2.6);
        for (const day of changes.filter((day) => day < days)) [above, below].forEach((box) => markChange(pen, box, day));
        if (parting && parting.day !== null) markParting(pen, parting.curve === "infections" ? below : above, parting.day);
      };
    },
  },
};
</script>
