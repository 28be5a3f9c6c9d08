<template>
  <mc-canvas :draw="draw" label="A box for each household, with a dot for each member, coloured by state"></mc-canvas>
</template>

<script>
module.exports = {
  props: ["picture", "states", "counts"],
  computed: {
    draw() {
      const { sizes, quarantined, states: codes } = this.picture;
      const colours = Object.fromEntries(this.states.map(({ code, colour, hidden }) => [code, colour + (hidden ? "99" : "")]));
      return (pen) => {
        const { context } = pen;
        const columns = Math.ceil(Math.sqrt((sizes.length * pen.width) / pen.height));
        const cell = Math.min(pen.width / columns, pen.height / Math.ceil(sizes.length / columns)), side = 0.84 * cell;
        const margin = (pen.width - columns * cell + cell - side) / 2;
        let person = 0;
        sizes.forEach((size, home) => {
          const [left, top] = [margin + (home % columns) * cell, Math.floor(home / columns) * cell + 1];
          Object.assign(context, { fillStyle: "#f0f3f7", strokeStyle: pen.colours.ink, lineWidth: 1.6 });
          context.fillRect(left, top, side, side);
          if (quarantined[home]) context.strokeRect(left, top, side, side);
          const across = Math.max(Math.ceil(Math.sqrt(size)), 2), step = (side - 2) / across;
          for (let i = 0; i < size; i++) {
            pen.dot(left + 1 + ((i % across) + 0.5) * step, top + 1 + (Math.floor(i / across) + 0.5) * step, 0.4 * step, colours[codes[person++]]);
          }
        });
      };
    },
  },
};
</script>
