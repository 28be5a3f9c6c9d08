<template>
  <main class="mc-screen mc-correction" :aria-busy="String(busy)">
    <aside class="mc-side">
      <div class="mc-controls">
        <h2>One stage of the disease</h2>
        <mc-control v-for="control in content.controls" :key="control.name" :control="control" :text="values[control.name]"
          :busy="busy" :problem="last === control.name ? problem : null" @set="set"></mc-control>
        <div class="mc-prose">
          <p>Textbook equations empty a stage of <i>d</i> days at the rate 1/<i>d</i>.</p>
          <p>But in a growing epidemic most people in the stage entered it lately, so fewer than that are ready to leave.
            If the stage lasts exactly <i>d</i> days, the true rate is</p>
          <p class="mc-formula"><i>r</i> / (e<sup><i>rd</i></sup> − 1)</p>
          <p>A length fitted with textbook equations is therefore too long under growth, and too short in a decline.
            The map shows by how many days.</p>
          <p class="mc-help">The correction is from Tunc et al.</p>
        </div>
      </div>
    </aside>

    <section v-if="result" class="mc-stage">
      <div class="mc-heading"><h1>{{ result.headline }}</h1></div>
      <dl class="mc-facts">
        <div v-for="fact in result.facts" :key="fact.label" class="mc-card">
          <dt>{{ fact.label }}</dt>
          <dd><b :class="fact.look">{{ fact.value }}</b> {{ fact.unit }}</dd>
        </div>
      </dl>
      <div class="mc-pair">
        <figure class="mc-card mc-figure">
          <header>
            <h2>How fast the stage empties</h2>
            <span class="mc-key"><i class="agents"></i>corrected <i class="equations dashed"></i>textbook</span>
          </header>
          <mc-canvas :draw="drawRates" label="The textbook and corrected exit rates against the growth rate"></mc-canvas>
          <figcaption>The two rates agree only when the epidemic neither grows nor shrinks.</figcaption>
        </figure>
        <figure class="mc-card mc-figure">
          <header>
            <h2>Day error (days)</h2>
            <span class="mc-key">too short <span class="mc-ramp"><span v-for="band in content.bands" :key="band.colour"
              :style="{ background: band.colour }"><small>{{ band.label }}</small></span></span> too long</span>
          </header>
          <mc-canvas :draw="drawMap" label="The day error for each growth rate and fitted length" class="mc-pickable"
            @pick="pick"></mc-canvas>
          <figcaption>Click to choose a point. Where it is blank, no stage fits so fast a decline.</figcaption>
        </figure>
      </div>
      <mc-command :command="result.command"></mc-command>
    </section>
  </main>
</template>

<script>
module.exports = {
  data: () => ({ result: null, wanted: null, last: null, problem: null, busy: true }),

  computed: {
    values() {
      const { growth_rate, days } = this.result || {};
      return this.result ? { growth_rate: String(growth_rate), days: String(days) } : this.content.first;
    },
    axes() {
      const [rate, days] = this.content.controls.map((control) => control.slider);
      return {
        rate: { low: rate.min, high: rate.max, step: rate.step, label: "Growth rate r (a day)" },
        days: { low: days.min, high: days.max, step: days.step, label: "Fitted length d (days)" },
      };
    },
    drawRates() {
      const { curve, growth_rate: r, textbook_rate: textbook, corrected_rate: corrected } = this.result;
      const rate = { ...this.axes.rate, low: curve[0][0], high: curve.at(-1)[0] };
      return (pen) => {
        const { x, y } = pen.axes(rate, { low: 0, high: 1.08 * curve[0][1], label: "Exit rate (a day)" });
        pen.line([[x(rate.low), y(textbook)], [x(rate.high), y(textbook)]], pen.colours.equations, 2, [7, 5]);
        pen.line(curve.map(([a, b]) => [x(a), y(b)]), pen.colours.agents, 2.5);
        pen.line([[x(r), y(textbook)], [x(r), y(corrected)]], pen.colours.ink, 1, [2, 3]);
        pen.dot(x(r), y(textbook), 5, pen.colours.equations);
        pen.dot(x(r), y(corrected), 5, pen.colours.agents);
      };
    },
    drawMap() {
      const { growth_rate: r, days: d } = this.result;
      const { rate, days } = this.axes;
      return (pen) => {
        const { x, y, left, top, height } = pen.axes(rate, days);
        for (const { edge, colour } of this.content.bands) {
          const region = [...edge, [rate.high, days.high], [rate.high, days.low]];
          pen.area(region.map(([a, b]) => [x(a), y(b)]), colour, 1);
        }
        pen.line([[left, y(d)], [x(r), y(d)], [x(r), top + height]], pen.colours.ink, 1, [2, 3]);
        pen.dot(x(r), y(d), 7.5, "white");
        pen.dot(x(r), y(d), 5, pen.colours.ink);
      };
    },
  },

  mounted() {
    this.wanted = this.values;
    this.send();
  },

  methods: {
    set(name, text) {
      this.choose({ [name]: text });
    },
    pick({ across, up }) {
      const at = ({ low, high, step }, share) => String(+(Math.round((low + share * (high - low)) / step) * step).toFixed(6));
      this.choose({ growth_rate: at(this.axes.rate, across), days: at(this.axes.days, up) });
    },
    choose(changes) {
      [this.last] = Object.keys(changes);
      this.wanted = { ...(this.wanted || this.values), ...changes };
      if (!this.busy) this.send();
    },
    send() {
      this.busy = true;
      this.sent = this.wanted;
      this.request({ place: "sliders", method: "correct", details: this.wanted });
    },
    jupyter_update({ result }) {
      this.result = Object.freeze(result);
    },
    jupyter_answered(place, problem) {
      if (this.wanted !== this.sent) return this.send();
      Object.assign(this, { problem, busy: false, wanted: null });
    },
  },
};
</script>
