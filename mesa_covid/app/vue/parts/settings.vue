<template>
  <div class="mc-controls">
    <div class="mc-featured">
      <h2>Parameters <button v-if="undoAll" class="mc-plain" @click="$emit('undo-all')">{{ undoAll }}</button></h2>
      <mc-control v-for="control in featured" :key="control.name" v-bind="stateOf(control)" v-on="forwarded"></mc-control>
    </div>
    <p class="mc-help mc-hint">A <span class="mc-live">live</span> change takes effect from the current day.
      Any other takes the run back to day 0.</p>
    <details>
      <summary>{{ others.length }} more settings</summary>
      <mc-control v-for="control in others" :key="control.name" v-bind="stateOf(control)" v-on="forwarded"></mc-control>
    </details>
  </div>
</template>

<script>
module.exports = {
  props: ["controls", "day", "ended", "unanswered", "problems", "effect", "triggers", "counts"],
  computed: {
    // Not `$listeners`, which is new with each frame of the run, so that all controls would be drawn again.
    forwarded() {
      return Object.fromEntries(["set", "ask", "discard"].map((event) => [event, (...details) => this.$emit(event, ...details)]));
    },
    featured() {
      return this.controls.filter((control) => control.featured);
    },
    others() {
      return this.controls.filter((control) => !control.featured);
    },
    undoAll() {
      const labels = this.controls.map(this.undoOf).filter(Boolean);
      const changed = this.controls.filter((control) => control.changedUntil);
      return labels.length ? (changed.some(this.restarts) ? "Undo all, from day 0" : "Undo all") : null;
    },
  },
  methods: {
    stateOf(control) {
      return {
        control,
        text: this.triggers[control.name] ?? control.steps.findLast((step) => step.day <= this.day).text,
        undo: this.undoOf(control),
        counts: this.counts,
        live: control.liveUntil > 0 && (this.ended || this.day <= control.liveUntil),
        busy: this.unanswered[control.name] > 0,
        problem: this.problems[control.name],
        effect: this.effect && this.effect.name === control.name ? this.effect.text : null,
      };
    },
    restarts(control) {
      return this.ended || (this.day > control.liveUntil && !["days", "runs"].includes(control.name));
    },
    // Undoing a live change keeps the past, so there is nothing to undo once a change lies wholly in it.
    undoOf(control) {
      if (this.restarts(control)) return control.changedUntil ? "Undo from day 0" : null;
      return control.changedUntil > this.day ? "Undo" : null;
    },
  },
};
</script>
