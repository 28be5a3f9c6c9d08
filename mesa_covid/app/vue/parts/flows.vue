<template>
  <div class="mc-flows" :class="{ beside }">
    <mc-canvas :draw="draw" label="The flow diagram, with the people now in each compartment"></mc-canvas>
    <div v-if="picture.gauges.length" class="mc-gauges">
      <div v-for="gauge in picture.gauges" :key="gauge.title" class="mc-gauge" :class="{ short: gauge.short }">
        <b>{{ gauge.title }}</b>
        <progress :value="gauge.filled" :aria-label="gauge.title"></progress>
        <span>{{ gauge.text }}</span>
        <em v-if="gauge.ranOut">{{ gauge.ranOut }}</em>
      </div>
    </div>
    <mc-groups v-if="picture.groups" :groups="picture.groups" :pair="pair"></mc-groups>
  </div>
</template>

<script>
const BENDS = [0, 0.5, -0.5, 0.9, -0.9, 1.3, -1.3, 1.7, -1.7, 2.2, -2.2];
const PIECES = 60;

// Layers run down a tall diagram, and across one whose layers are too full for that.
function layOut(pen, boxes, upright) {
  const layers = 1 + Math.max(...boxes.map((box) => box.layer));
  const abreast = 1 + 2 * Math.max(...boxes.map((box) => box.offset));
  const em = pen.fontSize;
  const [columns, rows] = upright ? [abreast, layers] : [layers, abreast];
  const cell = { width: pen.width / columns, height: pen.height / rows };
  const width = Math.min(upright ? cell.width - 0.8 * em : 0.77 * cell.width, (upright ? 10 : 9) * em);
  const height = Math.min(upright ? 0.68 * cell.height : 0.9 * cell.height, 4.6 * em);
  const along = (layer, room, size) => (layers > 1 ? size / 2 + 2 + (layer * (room - size - 4)) / (layers - 1) : room / 2);
  const spread = (layer) => (2 * boxes.filter((box) => box.layer === layer).length <= abreast ? 2 : 1);
  const placed = boxes.map(({ name, layer, offset }) => [name, {
    width, height, layer,
    x: upright ? pen.width / 2 + offset * cell.width : along(layer, pen.width, width),
    y: upright ? along(layer, pen.height, height) : pen.height / 2 + offset * spread(layer) * cell.height,
  }]);
  return Object.fromEntries(placed);
}

const covers = (box, [x, y], margin) => Math.abs(x - box.x) < box.width / 2 + margin && Math.abs(y - box.y) < box.height / 2 + margin;

// The straightest curve between two boxes that stays on the canvas and passes under the fewest others.
function route(pen, from, to, boxes, hasReturn) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const normal = [(to.y - from.y) / length, (from.x - to.x) / length];
  const others = boxes.filter((box) => box !== from && box !== to);
  const blocked = (point) => point[0] < 2 || point[0] > pen.width - 2 || point[1] < 2 || point[1] > pen.height - 2
    || others.some((box) => covers(box, point, 4));
  const curves = BENDS.map((bend) => Array.from({ length: PIECES + 1 }, (_, i) => {
    const t = i / PIECES, aside = 2 * t * (1 - t) * bend * from.width + (hasReturn ? 7 : 0);
    return [from.x + t * (to.x - from.x) + aside * normal[0], from.y + t * (to.y - from.y) + aside * normal[1]];
  }).filter((point) => !covers(from, point, 0) && !covers(to, point, 2)));
  const costs = curves.map((curve) => curve.filter(blocked).length);
  return curves[costs.indexOf(Math.min(...costs))];
}

// From one column to the next, through the gap between them. Arrows into one box fan out along its side.
function bridge(from, to) {
  const [left, right] = [from.x + from.width / 2, to.x - to.width / 2 - 2];
  const lean = 0.38 * to.height * Math.tanh((to.y - from.y) / (2.5 * to.height));
  const [start, end] = [from.y + lean, to.y - lean];
  return Array.from({ length: PIECES + 1 }, (_, i) => {
    const t = i / PIECES, eased = Math.min(t / 0.84, 1);
    return [left + t * (right - left), start + (end - start) * eased ** 2 * (3 - 2 * eased)];
  });
}

function drawArrow(pen, curve, colour) {
  if (curve.length < 2) return;
  const [x, y] = curve.at(-1), [beforeX, beforeY] = curve.at(-2);
  const heading = Math.atan2(y - beforeY, x - beforeX);
  const barb = (turn) => [x - 8 * Math.cos(heading + turn), y - 8 * Math.sin(heading + turn)];
  pen.line(curve.filter(([a, b]) => Math.hypot(a - x, b - y) > 3), colour, 1.4);
  pen.area([[x, y], barb(0.42), barb(-0.42)], colour, 1);
}

function drawBox(pen, { x, y, width, height }, { label, colour }, count, share) {
  const { context } = pen;
  const [left, top] = [x - width / 2, y - height / 2];
  context.save();
  context.beginPath();
  context.roundRect(left, top, width, height, 7);
  Object.assign(context, { fillStyle: "white", strokeStyle: colour, lineWidth: 1.6 });
  context.fill();
  context.stroke();
  context.clip();
  Object.assign(context, { fillStyle: colour, globalAlpha: 0.24 });
  context.fillRect(left, top, share * width, height);
  context.globalAlpha = 1;

  const lines = context.measureText(label).width > width - 8 ? label.split(/ (.*)/, 2) : [label];
  // In a small box the text shrinks to fit.
  const widest = Math.max(...lines.map((line) => context.measureText(line).width));
  const em = Math.min(pen.fontSize, (height - 5) / (1.1 * (lines.length + 1)), Math.max((width - 6) / widest, 0.85) * pen.fontSize);
  context.font = context.font.replace(/[\d.]+px/, `${em}px`);
  const first = y - 0.56 * em * lines.length - 0.05 * em;
  Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: pen.colours.ink });
  lines.forEach((line, i) => context.fillText(line, x, first + 1.05 * em * i, width - 6));
  context.font = "bold " + context.font;
  context.fillText(Math.round(count).toLocaleString("en"), x, first + 1.05 * em * lines.length + 0.2 * em, width - 6);
  context.restore();
}

module.exports = {
  props: ["picture", "states", "counts", "pair"],
  computed: {
    upright() {
      return this.picture.boxes.every((box) => box.offset <= 1);
    },
    // A tall diagram leaves room at its side for a list. A single gauge goes underneath.
    beside() {
      return this.upright && (this.picture.gauges.length > 1 || !!this.picture.groups);
    },
    draw() {
      const { picture: { boxes, arrows }, states, counts, upright } = this;
      const people = Object.values(counts).reduce((sum, count) => sum + count, 0) || 1;
      return (pen) => {
        const placed = layOut(pen, boxes, upright);
        for (const { source, target, infects } of arrows) {
          const hasReturn = arrows.some((other) => other.source === target && other.target === source);
          const [from, to] = [placed[source], placed[target]];
          const neighbours = !upright && !hasReturn && to.layer === from.layer + 1;
          const curve = neighbours ? bridge(from, to) : route(pen, from, to, Object.values(placed), hasReturn);
          drawArrow(pen, curve, infects ? pen.colours.equations : "#8b96a3");
        }
        for (const state of states.filter(({ name }) => name in placed)) {
          drawBox(pen, placed[state.name], state, counts[state.name], counts[state.name] / people);
        }
      };
    },
  },
};
</script>
