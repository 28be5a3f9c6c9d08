<template>
  <figure class="mc-figure mc-curves">
    <header>
      <h2 class="mc-key"><i class="agents"></i>Agents <i class="equations dashed"></i>Equations</h2>
      <select v-if="equations && equations.rungs.length > 1 && $listeners.rung" aria-label="Which equations"
        :title="equations.cause" :value="equations.rung" @change="$emit('rung', $event.target.selectedIndex > 0)">
        <option v-for="(rung, i) in equations.rungs" :key="rung" :value="rung">{{ i ? "Last" : "First" }} rung: {{ rung }}</option>
      </select>
      <label class="mc-check"><input type="checkbox" v-model="log">Log</label>
    </header>
    <mc-canvas :draw="draw" label="The agents' curves, with the equations dashed over them"></mc-canvas>
    <figcaption>{{ caption }}</figcaption>
  </figure>
</template>

<script>
const DASHES = [6, 4];
const SPLIT = 0.56;

function countAxis(columns, log, label) {
  const most = Math.max(10, ...columns.map((counts) => Math.max(...counts)));
  return { low: log ? 0.7 : 0, high: most * (log ? 1.5 : 1.05), log, whole: true, label };
}

const points = (counts, { x, y }) => counts.map((count, day) => [x(day), y(count)]);

function drawStates(pen, { states, agents, expected, dayAxis, log }) {
  const columns = states.flatMap(({ name }) => [agents[name], expected[name] || []]);
  const box = pen.axes(dayAxis, countAxis(columns, log, "People in each state"), [0, SPLIT]);
  for (const { name, colour } of states) {
    const line = points(agents[name], box);
    pen.line(line, colour, 2.4);
    pen.dot(...line.at(-1), 3, colour);
  }
  for (const { name, colour } of states) pen.line(points(expected[name] || [], box), colour, 1.3, DASHES);
  return box;
}

function drawInfections(pen, { agents, expected, dayAxis, log }) {
  const columns = [agents.infections, expected.infections || []];
  const box = pen.axes({ ...dayAxis, label: "Day" }, countAxis(columns, log, "People infected so far"), [SPLIT, 1]);
  const [ours, theirs] = columns.map((counts) => points(counts, box));
  if (theirs.length) pen.area([...ours, ...theirs.slice(0, ours.length).reverse()], pen.colours.equations, 0.12);
  pen.line(ours, pen.colours.agents, 2.6);
  pen.line(theirs, pen.colours.equations, 1.8, DASHES);
  pen.dot(...ours.at(-1), 3.5, pen.colours.agents);
  return box;
}

function markChange(pen, { x, top, height }, day) {
  pen.area([[x(day), top + height - 7], [x(day) - 4.5, top + height], [x(day) + 4.5, top + height]], pen.colours.ink, 1);
}

function markParting(pen, boxes, day) {
  for (const { x, top, height } of boxes) pen.line([[x(day), top], [x(day), top + height]], pen.colours.ink, 1, [2, 3]);
  const { x, left, top, width } = boxes.at(-1);
  const side = x(day) > left + 0.3 * width ? -1 : 1;
  pen.label(`they part: day ${day}`, x(day) + 6 * side, top + 8, side < 0 ? "right" : "left", pen.colours.ink);
}

module.exports = {
  props: ["states", "hidden", "agents", "equations", "parting", "days", "logScale", "changes"],
  data() {
    return { log: this.logScale };
  },
  watch: {
    logScale(log) {
      this.log = log;
    },
  },
  computed: {
    expected() {
      return this.equations ? this.equations.columns : {};
    },
    caption() {
      const count = (value) => Math.round(value).toLocaleString("en", { notation: value < 1e15 ? "standard" : "scientific" });
      const day = this.agents.infections.length - 1;
      const agents = `${count(this.agents.infections[day])} infected`;
      const expected = (this.expected.infections || [])[day];
      if (expected === undefined) return `${agents} so far.`;
      const verdict = this.parting === null ? "They have not parted." : `In this run they part on day ${this.parting}.`;
      return `${agents}; the equations say ${count(expected)}. ${verdict}`;
    },
    draw() {
      const { agents, expected, log, parting, days, changes } = this;
      const states = this.states.filter((state) => !this.hidden.includes(state.name));
      const curves = { states, agents, expected, log, dayAxis: { low: 0, high: days, whole: true } };
      return (pen) => {
        const boxes = [drawStates(pen, curves), drawInfections(pen, curves)];
        for (const day of changes.filter((day) => day < days)) boxes.forEach((box) => markChange(pen, box, day));
        if (parting !== null) markParting(pen, boxes, parting);
      };
    },
  },
};
</script>
