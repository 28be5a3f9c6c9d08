<template>
  <main class="mc-run" :aria-busy="String(busy)">
    <p v-if="!run" :class="problems.run ? 'mc-problem' : 'mc-waiting'">{{ problems.run || "Starting the model…" }}</p>
    <div v-else class="mc-screen">
      <aside class="mc-side">
        <div class="mc-controls">
          <h2>Parameters <button v-if="anyChanged" class="mc-plain" @click="ask('run', 'restore')">Undo all</button></h2>
          <mc-control v-for="control in featured" :key="control.name" v-bind="about(control)"
            @set="setValue" @undo="undo"></mc-control>
          <p class="mc-help mc-hint">A <span class="mc-live">live</span> change takes effect from the current day.
            Any other takes the run back to day 0.</p>
          <details>
            <summary>{{ others.length }} more settings</summary>
            <mc-control v-for="control in others" :key="control.name" v-bind="about(control)"
              @set="setValue" @undo="undo"></mc-control>
          </details>
        </div>
        <div class="mc-files">
          <p v-if="problems.files" class="mc-problem" role="alert">{{ problems.files }}</p>
          <button @click="ask('files', 'download', { kind: 'csv' })" title="Download the days so far">
            <mc-icon name="down"></mc-icon>Run CSV</button>
          <button @click="ask('files', 'download', { kind: 'toml' })" title="Download the scenario, with your changes">
            <mc-icon name="down"></mc-icon>Scenario</button>
          <button @click="$refs.file.click()" title="Load a scenario file"><mc-icon name="up"></mc-icon>Load</button>
          <input ref="file" type="file" hidden aria-label="Scenario file" @change="load">
        </div>
      </aside>

      <section class="mc-stage">
        <div class="mc-heading">
          <h1>{{ run.title }}<small v-if="run.agent">with {{ run.agent }}</small></h1>
          <div v-if="comparing" class="mc-comparing" role="status">
            <label>{{ comparison.what }}<progress :value="comparison.done" :max="comparison.total"></progress></label>
            <button @click="ask('compare', 'cancel')">Cancel</button>
          </div>
          <button v-else class="mc-compare" @click="ask('compare', 'compare')"
            :title="`Make ${run.runs} runs on each rung of the ladder, and report why agents and equations differ`">
            <mc-icon name="ladder"></mc-icon>Compare</button>
        </div>
        <p v-if="comparisonProblem" class="mc-problem" role="alert">{{ comparisonProblem }}</p>

        <div class="mc-card mc-player">
          <button class="mc-primary" @click="playing ? pause() : play()">
            <mc-icon :name="playing ? 'pause' : 'play'"></mc-icon>{{ playing ? "Pause" : ending ? "Replay" : "Play" }}</button>
          <button :disabled="!!ending" @click="step"><mc-icon name="step"></mc-icon>Step</button>
          <button @click="reset"><mc-icon name="reset"></mc-icon>Reset</button>
          <div class="mc-clock">
            <span><b class="mc-day">Day {{ day }}</b> of {{ run.days }}</span><span>{{ date }}</span>
            <progress :value="day" :max="run.days" aria-label="Days so far"></progress>
          </div>
          <select v-model.number="pace" aria-label="Playing speed">
            <option v-for="option in paces" :key="option" :value="option">{{ option }} days/s</option>
          </select>
          <label class="mc-seed">Seed
            <input v-model="seed" :class="{ wrong: problems.seed }" inputmode="numeric"
              @change="ask('seed', 'set_seed', { text: seed })">
          </label>
          <button class="mc-square" aria-label="Draw a new one" title="Draw a new seed" @click="ask('seed', 'set_seed')">
            <mc-icon name="dice"></mc-icon></button>
        </div>
        <p v-for="problem in runProblems" :key="problem" class="mc-problem" role="alert">{{ problem }}</p>
        <p v-if="notes.length" class="mc-note">{{ notes.join(" ") }}</p>

        <div class="mc-pair">
          <template v-if="picture">
            <mc-view class="mc-card" :picture="picture" :states="run.states" :agents="agents"></mc-view>
            <mc-curves class="mc-card" :states="run.states" :hidden="hidden" :agents="agents" :equations="equations"
              :parting="parting" :days="run.days" :log-scale="run.logScale" :changes="changeDays"
              @rung="ask('run', 'set_rung', { last: $event })"></mc-curves>
          </template>
          <p v-else-if="!problems.run" class="mc-waiting">Starting the model…</p>
        </div>
        <mc-legend v-if="picture" :states="run.states" :agents="agents" :hidden.sync="hidden"></mc-legend>
        <mc-command :command="run.command"></mc-command>
      </section>
    </div>

    <mc-report v-if="report" :html="report.html" :outdated="report.subject !== run.subject"
      @download="save({ name: report.file, text: report.html })" @close="report = null"></mc-report>
  </main>
</template>

<script>
const PACES = [2, 5, 15, 30, 60, 120];
const MOST_FRAMES_A_SECOND = 30;
const USUAL_RUN_SECONDS = 15;

module.exports = {
  data: () => ({
    // What the server sends. `Visit` says what each holds.
    run: null, day: 0, date: null, ending: null, picture: null, agents: null, equations: null, parting: null,
    warnings: [], effect: null, comparison: null,
    // By place: a control's name, or a part of the page.
    problems: {}, unanswered: {},
    playing: false, paces: PACES, pace: PACES[0], seed: "", hidden: [], report: null,
  }),

  computed: {
    featured() {
      return this.run.controls.filter((control) => control.featured);
    },
    others() {
      return this.run.controls.filter((control) => !control.featured);
    },
    anyChanged() {
      return this.run.controls.some((control) => control.changed);
    },
    changeDays() {
      return this.run.controls.flatMap((control) => control.steps.slice(1).map((step) => step.day));
    },
    busy() {
      return !this.run || Object.values(this.unanswered).some((count) => count > 0);
    },
    comparing() {
      return this.comparison && this.comparison.state === "running";
    },
    comparisonProblem() {
      return this.problems.compare || (this.comparison && this.comparison.message);
    },
    runProblems() {
      return [...new Set([this.problems.seed, this.problems.run, this.problems.frame])].filter(Boolean);
    },
    notes() {
      const ending = this.ending === "finished" ? null : this.ending;
      const equations = this.equations ? this.equations.warnings : [];
      return [...new Set([ending, ...this.run.notes, ...this.warnings, ...equations])].filter(Boolean);
    },
  },

  mounted() {
    this.waiting = {};
    this.ask("run", "open");
  },

  beforeDestroy() {
    this.pause();
  },

  methods: {
    ask(place, method, details = {}) {
      this.$set(this.unanswered, place, (this.unanswered[place] || 0) + 1);
      this.request({ place, method, details });
    },

    jupyter_answered(place, problem) {
      this.unanswered[place] = Math.max(this.unanswered[place] - 1, 0);
      this.$set(this.problems, place, problem);
      if (place in this.waiting) {
        const text = this.waiting[place];
        delete this.waiting[place];
        this.setValue(place, text);
      }
      if (place === "frame" && this.playing) {
        if (problem || this.ending) this.pause();
        else this.askForFrameSoon();
      }
    },

    // Frozen objects are not made reactive, which would cost more than drawing them.
    jupyter_update({ run, rows, download, ...others }) {
      if (run) this.adopt(run);
      if (rows) this.addRows(rows);
      if (download) this.save(download);
      for (const [name, value] of Object.entries(others)) this[name] = Object.freeze(value);
      if (others.comparison && others.comparison.state === "done") this.report = others.comparison;
    },

    adopt(run) {
      if (!this.run || run.model !== this.run.model) {
        this.hidden = run.states.filter((state) => state.hidden).map((state) => state.name);
        this.pace = PACES.find((pace) => pace * USUAL_RUN_SECONDS >= run.days);
        this.picture = this.agents = this.equations = null;
      }
      this.problems = {};
      this.effect = null;
      this.seed = run.seed;
      this.run = Object.freeze(run);
    },

    addRows({ first, columns }) {
      const joined = ([name, counts]) => [name, first ? this.agents[name].slice(0, first).concat(counts) : counts];
      this.agents = Object.freeze(Object.fromEntries(Object.entries(columns).map(joined)));
    },

    // Playing. The next frame is asked for only when the last is drawn, so none ever queue up before a control.

    play() {
      if (this.ending) this.ask("run", "reset");
      this.playing = true;
      this.askForFrame();
    },

    pause() {
      this.playing = false;
      clearTimeout(this.timer);
    },

    step() {
      this.pause();
      this.ask("frame", "advance", { days: 1 });
    },

    reset() {
      this.pause();
      this.ask("run", "reset");
    },

    askForFrame() {
      const days = Math.ceil(this.pace / MOST_FRAMES_A_SECOND);
      this.nextFrameAt = performance.now() + (1000 * days) / this.pace;
      this.ask("frame", "advance", { days });
    },

    askForFrameSoon() {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.unanswered.frame || this.askForFrame(), this.nextFrameAt - performance.now());
    },

    // Controls

    about(control) {
      const today = this.ending ? 0 : this.day;
      return {
        control,
        text: control.steps.findLast((step) => step.day <= this.day).text,
        live: control.liveUntil > 0 && today <= control.liveUntil,
        busy: this.unanswered[control.name] > 0,
        problem: this.problems[control.name],
        effect: this.effect && this.effect.name === control.name ? this.effect.text : null,
      };
    },

    setValue(name, text) {
      // Of the values that a held arrow key sends while the server is at work, only the last matters.
      if (this.unanswered[name]) this.waiting[name] = text;
      else this.ask(name, "set_value", { name, text });
    },

    undo(name) {
      this.ask(name, "restore", { name });
    },

    // Files

    async load({ target }) {
      const [file] = target.files;
      if (!file) return;
      this.pause();
      // One byte too many is enough for the server to refuse it.
      const bytes = new Uint8Array(await file.slice(0, this.run.uploadLimit + 1).arrayBuffer());
      target.value = "";
      this.ask("files", "load", { name: file.name, content: btoa(Array.from(bytes, (b) => String.fromCharCode(b)).join("")) });
    },

    save({ name, text }) {
      const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([text])) });
      link.click();
      URL.revokeObjectURL(link.href);
    },
  },
};
</script>
