<template>
  <div class="mc-control" :class="{ idle: control.idle }" :data-name="control.name">
    <div class="mc-row">
      <label :for="id" :title="control.name">{{ control.label }} <i v-if="control.symbol">{{ control.symbol }}</i></label>
      <span v-if="live" class="mc-live" title="A change takes effect from the current day, and the run goes on">live</span>
      <button v-if="live && control.takesTrigger" class="mc-plain mc-bolt" :aria-label="'Add a trigger to ' + control.label"
        title="Add a trigger: let a count switch this on and off" :aria-expanded="String(adding)" @click="adding = !adding">
        <mc-icon name="bolt"></mc-icon></button>
      <select v-if="control.options" :id="id" :value="shown" :aria-describedby="id + '-help'" @change="commit">
        <option v-for="option in control.options" :key="option" :value="option">{{ option }}</option>
      </select>
      <input v-else :id="id" :value="shown" :class="{ wrong: problem, long: text.length > 11 }" :style="{ '--letters': text.length }"
        :title="control.allowed"
        :aria-invalid="String(!!problem)" :aria-describedby="id + '-help'" spellcheck="false" autocomplete="off"
        @input="type" @change="commit" @blur="leave" @keydown.enter="problem && draft === committed && commit($event)">
    </div>
    <input v-if="control.slider" type="range" v-bind="control.slider" :value="position" :style="{ '--filled': filled }"
      :aria-label="control.label + ' slider'" @input="slide" @change="commit">
    <mc-trigger v-if="adding" :counts="counts" @submit="setTrigger" @close="closeTrigger"></mc-trigger>
    <p v-if="problem" class="mc-problem" role="alert">{{ problem }}</p>
    <p :id="id + '-help'" class="mc-help">{{ control.help }} <template v-if="control.idle">No effect {{ control.idle }}.</template></p>
    <p v-if="steps.length || undo || effect" class="mc-steps">
      <span v-for="step in steps" :key="step.day">day {{ step.day }}: <b>{{ step.words }}</b>
        <button v-if="step.removable" class="mc-plain" :aria-label="`Remove the step of day ${step.day} from ${control.label}`"
          @click="$emit('ask', control.name, 'remove_step', { day: step.day })">×</button></span>
      <em v-if="effect">{{ effect }}</em>
      <button v-if="undo" class="mc-plain" @click="$emit('ask', control.name, 'restore')">{{ undo }}</button>
    </p>
  </div>
</template>

<script>
module.exports = {
  props: ["control", "text", "live", "busy", "problem", "effect", "undo", "counts"],
  // A draft is what the visitor has typed or dragged to, until the server has taken it.
  data: () => ({ draft: null, committed: null, adding: false, isTriggerSent: false }),
  computed: {
    id() {
      return "mc-" + this.control.name;
    },
    shown() {
      return this.draft === null ? this.text : this.draft;
    },
    position() {
      return parseFloat(this.problem && this.draft === this.committed ? this.text : this.shown) || 0;
    },
    filled() {
      const { min, max } = this.control.slider;
      return Math.min(Math.max((this.position - min) / (max - min), 0), 1);
    },
    steps() {
      const steps = this.control.steps || [];
      return steps.length > 1 || steps.some((step) => step.words !== step.text) ? steps : [];
    },
  },
  watch: {
    busy: "settle",
    problem: "settle",
    // Another setting has changed, and may have been the reason for refusing this one.
    control() {
      if (this.problem && !this.busy && this.draft !== null && this.draft === this.committed) this.$emit("set", this.control.name, this.draft);
    },
    text(text, before) {
      if (this.draft === before && !this.problem) this.draft = null;
    },
  },
  methods: {
    type({ target }) {
      this.draft = target.value;
    },
    // Typing the value that the box began with is no change, so it is never sent. It must not hide later values.
    leave() {
      if (this.draft !== this.committed) this.draft = this.problem && this.committed ? this.committed : null;
    },
    setTrigger(texts) {
      this.isTriggerSent = true;
      this.$emit("ask", this.control.name, "set_trigger", { texts });
    },
    closeTrigger() {
      if (this.problem && this.draft === null) this.$emit("discard", this.control.name);
      this.adding = false;
    },
    slide(event) {
      this.draft = event.target.value;
      if (this.control.instant) this.commit(event);
    },
    commit(event) {
      this.draft = this.committed = event.target.value;
      this.$emit("set", this.control.name, this.draft);
    },
    // Refused text stays for the visitor to mend. A refused choice goes back to the one in force.
    settle() {
      if (!this.busy && this.isTriggerSent) [this.adding, this.isTriggerSent] = [!!this.problem, false];
      if (!this.busy && this.draft === this.committed && (!this.problem || this.control.options)) this.draft = this.committed = null;
    },
  },
};
</script>
