<template>
  <mc-canvas :draw="draw" label="A map with a dot for each person, coloured by state"></mc-canvas>
</template>

<script>
const FULL_SCALE = 65535;
const LARGEST_SQUARE = 1.7; // up to this radius a square passes for a dot, and is far quicker to draw

module.exports = {
  props: ["picture", "states", "counts"],
  computed: {
    draw() {
      const { places, states: codes } = this.picture;
      // The states that hold most people go underneath, small and pale, so that the sick stand out.
      const layers = this.states.map((state, code) => ({ ...state, code })).sort((a, b) => b.hidden - a.hidden);
      return (pen) => {
        const { context } = pen;
        const side = Math.min(pen.width, pen.height);
        const radius = Math.min(Math.max((0.3 * side) / Math.sqrt(codes.length), 1.6), 7);
        const scale = (side - 2 * radius) / FULL_SCALE;
        context.translate((pen.width - side) / 2, (pen.height - side) / 2);
        context.fillStyle = "#f6f8fa";
        context.fillRect(0, 0, side, side);
        for (const { code, colour, hidden } of layers) {
          Object.assign(context, { fillStyle: colour, globalAlpha: hidden ? 0.55 : 1 });
          const size = hidden ? 0.7 * radius : radius;
          for (let i = codes.indexOf(code); i >= 0; i = codes.indexOf(code, i + 1)) {
            const x = radius + scale * places[2 * i], y = side - radius - scale * places[2 * i + 1];
            if (size > LARGEST_SQUARE) pen.dot(x, y, size);
            else context.fillRect(x - 0.9 * size, y - 0.9 * size, 1.8 * size, 1.8 * size);
          }
        }
      };
    },
  },
};
</script>
