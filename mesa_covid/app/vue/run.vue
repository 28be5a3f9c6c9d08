<template>
  <main class="mc-run" :aria-busy="String(busy)">
    <p v-if="!run" :class="problems.run ? 'mc-problem' : 'mc-waiting'">{{ problems.run || "Starting the model…" }}</p>
    <div v-else class="mc-screen">
      <section class="mc-stage">
        <div class="mc-heading">
          <h1>{{ run.title }}<small v-if="run.agent">with {{ run.agent }}</small></h1>
          <button @click="reading = true" title="What this model is, its equations, and things to try">
            <mc-icon name="about"></mc-icon>About</button>
          <button :disabled="!link || !!run.file" @click="whenAccepted(copyLink)"
            :title="run.file ? 'A link cannot hold a scenario that was loaded from a file' : 'Copy an address that holds these settings'">
            <mc-icon name="link"></mc-icon>{{ link && copied === link ? "Copied" : "Link" }}</button>
          <button v-if="report && !showsReport" title="Show the last report again" @click="showsReport = true">Report</button>
          <button v-if="run.policies.length && !comparing" @click="compare('policies')"
            :title="`Make ${run.runs} runs of each policy, and report which is best: ${run.policies.join(', ')}`">
            <mc-icon name="scales"></mc-icon>Policies</button>
          <div v-if="comparing" class="mc-comparing" role="status">
            <label :title="comparison.what">{{ comparison.what }}<progress :value="comparison.done" :max="comparison.total"></progress></label>
            <button @click="ask('compare', 'cancel')">Cancel</button>
          </div>
          <button v-else class="mc-compare" @click="compare('compare')"
            :title="`Make ${run.runs} runs on each rung of the ladder, and report why agents and equations differ`">
            <mc-icon name="ladder"></mc-icon>Compare</button>
        </div>
        <p v-if="comparisonProblem" class="mc-problem" role="alert">{{ comparisonProblem }}</p>

        <div class="mc-card mc-player">
          <button class="mc-primary" @click="playing ? pause() : play()">
            <mc-icon :name="playing ? 'pause' : 'play'"></mc-icon>{{ playing ? "Pause" : ending ? "Replay" : "Play" }}</button>
          <button :disabled="!!ending" @click="step"><mc-icon name="step"></mc-icon>Step</button>
          <button @click="reset"><mc-icon name="reset"></mc-icon>Reset</button>
          <button :disabled="!day" title="Keep the curves so far on the chart" @click="pin({ columns: agents, groups, label: run.label })">
            <mc-icon name="pin"></mc-icon>Pin</button>
          <button :disabled="!picture || !!ending" title="Pin how this run goes on if nothing changes. Then change a setting, and play"
            @click="fork"><mc-icon name="fork"></mc-icon>Fork</button>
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
          <button class="mc-square" aria-label="Draw a new seed" title="Draw a new seed" @click="ask('seed', 'set_seed')">
            <mc-icon name="dice"></mc-icon></button>
        </div>
        <p v-for="problem in runProblems" :key="problem" class="mc-problem" role="alert">{{ problem }}</p>
        <p v-if="isHeld && refused.length" class="mc-problem" role="alert">Nothing runs until {{ refused.map(labelOf).join(" and ") }} is mended.
          <button class="mc-plain" @click="refused.forEach(discard)">Keep the old value</button></p>
        <p v-if="run.question" class="mc-question"><b>{{ run.question.text }}</b> {{ ending ? run.question.answer : "Press Play to see." }}</p>
        <p v-if="notes.length" class="mc-note">{{ notes.join(" ") }}</p>
        <p v-if="rungNotes.length" class="mc-note mc-rung-note">{{ rungNotes.join(" ") }}</p>

        <div class="mc-pair">
          <template v-if="picture">
            <mc-view class="mc-card" :picture="picture" :states="run.states" :agents="agents" :pair="pair"
              @view="ask('view', 'set_view', { name: $event })" @set="ask('view', 'set_value', { name: $event.name, text: $event.text })"></mc-view>
            <mc-curves class="mc-card" :states="run.states" :hidden="hidden" :agents="agents" :equations="equations"
              :parting="parting" :days="run.days" :log-scale="run.logScale" :changes="changeDays"
              :band="band" :pins="pins" :unchanged="unchangedPin" :in-force="daysInForce" :reproduction="reproduction" :solving="unanswered.rung > 0"
              @rung="ask('rung', 'set_rung', { name: $event })"
              @chart="(chart, reproduction) => ask('chart', 'set_chart', { chart, reproduction })"></mc-curves>
          </template>
          <p v-else-if="!problems.run" class="mc-waiting">Starting the model…</p>
        </div>
        <mc-pins v-if="picture && otherRuns.length" :pins="otherRuns" :agents="agents" @remove="unpin"></mc-pins>
        <mc-legend v-if="picture" :states="run.states" :agents="agents" :hidden.sync="hidden"></mc-legend>
        <mc-command :command="run.command" :when-ready="whenAccepted"></mc-command>
      </section>

      <aside class="mc-side">
        <mc-settings :controls="run.controls" :day="dayOfControls" :ended="!!ending" :unanswered="unanswered" :problems="problems"
          :effect="effect" :triggers="triggeredTexts" :counts="run.counts" @set="setValue" @discard="discard" @undo-all="undoAll"
          @ask="(name, method, details) => ask(name, method, { name, ...details })"></mc-settings>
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
    </div>

    <mc-about v-if="reading" :about="run.about" :equations="equations" @follow="follow" @close="reading = false"></mc-about>
    <mc-report v-if="showsReport" :html="report.html" :note="report.note" :more="report.more" :outdated="report.subject !== run.subject"
      @download="save({ name: report.file, text: report.html })" @close="showsReport = false"></mc-report>
  </main>
</template>

<script>
const PACES = [2, 5, 15, 30, 60, 120];
const MOST_FRAMES_A_SECOND = 60;
const PIN_LETTERS = ["A", "B", "C", "D", "E", "F"];
const UNCHANGED_LETTER = "U";
const FILE = "loaded"; // in a link, the name of a scenario file that this tab keeps
const RETRY_MS = 2000;
const RUN_IS_KEPT_MS = 5 * 60 * 1000; // as in `server.py`
const USUAL_RUN_SECONDS = 15;

function withRows(before, { first, columns }) {
  const joined = ([name, counts]) => [name, first && before ? before[name].slice(0, first).concat(counts) : counts];
  return Object.freeze(Object.fromEntries(Object.entries(columns).map(joined)));
}

// Two models' files may have the same name, and Back must not open one on the other's page.
const keyOfFile = (path, name) => `${FILE} ${path} ${name}`;

// The details for `open` and `resume`.
function opening(link) {
  const name = new URLSearchParams(link).get(FILE);
  return { link, file: name === null ? null : { name, content: sessionStorage.getItem(keyOfFile(location.pathname, name)) } };
}

module.exports = {
  data: () => ({
    // What the server sends. `Visit` says what each holds.
    run: null, day: 0, date: null, ending: null, picture: null, agents: null, equations: null, parting: null,
    warnings: [], effect: null, comparison: null, band: null, reproduction: null, link: null, groups: null, unchanged: null, triggers: {},
    // Keyed by where a request came from: a control's name, or a part of the page.
    problems: {}, unanswered: {},
    playing: false, paces: PACES, pace: PACES[0], seed: "", hidden: [], report: null, pins: [], reading: false, copied: null,
    showsReport: false, isHeld: false, triggeredTexts: {},
  }),

  computed: {
    changeDays() {
      return this.run.controls.flatMap((control) => control.steps.slice(1).map((step) => step.day));
    },
    // The last day on which any control changed its look. Given that and not today, the controls are seldom drawn again.
    dayOfControls() {
      const days = [...this.changeDays, ...this.run.controls.flatMap((control) => [control.liveUntil + 1, control.changedUntil])];
      return Math.max(0, ...days.filter((day) => day <= this.day));
    },
    // Frames do not count during play: each change of `aria-busy` makes the browser work out every style again.
    busy() {
      const counts = (place) => !(this.playing && place === "frame");
      return !this.run || Object.keys(this.unanswered).some((place) => counts(place) && this.unanswered[place] > 0);
    },
    // The places whose text was refused, and is still in its box.
    refused() {
      return ["seed", ...this.run.controls.filter((control) => !control.options).map((control) => control.name)].filter((place) => this.problems[place]);
    },
    unchangedPin() {
      if (!this.unchanged || !this.run.pair) return null;
      const settings = this.run.pair.unchanged;
      return Object.freeze({ ...this.unchanged, letter: UNCHANGED_LETTER, settings, label: `Unchanged: ${settings}` });
    },
    otherRuns() {
      return this.unchangedPin ? [this.unchangedPin, ...this.pins] : this.pins;
    },
    pair() {
      return { label: this.unchangedPin ? this.run.pair.this : this.run.label, other: this.unchangedPin || this.pins.at(-1) };
    },
    daysInForce() {
      return Object.values(this.triggers).flatMap((trigger) => trigger.days).sort((a, b) => a - b);
    },
    comparing() {
      return this.comparison && this.comparison.state === "running";
    },
    comparisonProblem() {
      return this.problems.compare || (this.comparison && this.comparison.message);
    },
    runProblems() {
      return [...new Set(["seed", "run", "frame", "rung", "view", "chart", "pin"].map((place) => this.problems[place]))].filter(Boolean);
    },
    notes() {
      const ending = this.ending === "finished" ? null : this.ending;
      return [...new Set([ending, ...this.run.notes, ...this.warnings])].filter(Boolean);
    },
    rungNotes() {
      return [...new Set(this.equations ? this.equations.warnings : [])].filter((note) => !this.notes.includes(note));
    },
  },

  mounted() {
    this.waiting = {};
    this.path = location.pathname.replace(/(.)\/$/, "$1"); // to Solara, a slash at the end makes no other page
    history.replaceState(history.state, "", this.path + location.search);
    this.ask("run", "open", opening(location.search));
    window.solara.debug.kernel().connectionStatusChanged.connect(this.resume);
    for (const event of ["popstate", "solara.router"]) addEventListener(event, this.followAddress);
  },

  beforeDestroy() {
    this.pause();
    this.stopTrying();
    window.solara.debug.kernel().connectionStatusChanged.disconnect(this.resume);
    for (const event of ["popstate", "solara.router"]) removeEventListener(event, this.followAddress);
  },

  methods: {
    ask(place, method, details = {}) {
      this.$set(this.unanswered, place, (this.unanswered[place] || 0) + 1);
      this.request({ place, method, details, quick: place === "frame" && this.playing });
    },

    // What the server sent while the connection was away is lost, so no answer can be waited for.
    resume({ connectionStatus }) {
      if (connectionStatus !== "connected") return this.keepTrying();
      this.stopTrying();
      for (const place in this.unanswered) this.unanswered[place] = 0;
      this.waiting = {};
      this.ask("frame", "resume", opening(location.search));
    },

    // Left alone, Solara waits longer after each failure, and gives up long before the server drops the run.
    keepTrying() {
      const { kernel, ws } = window.solara.debug, until = Date.now() + RUN_IS_KEPT_MS;
      this.retries ||= setInterval(() => {
        if (kernel().isDisposed || Date.now() > until) clearInterval(this.retries);
        else if (!ws() || ws().readyState === WebSocket.CLOSED) kernel().reconnect().catch(() => {});
      }, RETRY_MS);
    },

    stopTrying() {
      clearInterval(this.retries);
      this.retries = null;
    },

    jupyter_answered(place, problem, update) {
      if (update) this.jupyter_update(update);
      this.unanswered[place] = Math.max(this.unanswered[place] - 1, 0);
      this.$set(this.problems, place, problem);
      if (place === "seed" && !problem) this.seed = this.run.seed;
      if (place in this.waiting) {
        const text = this.waiting[place];
        delete this.waiting[place];
        this.setValue(place, text);
      }
      if (problem && this.run && this.refused.includes(place) && this.playing) {
        this.pause();
        this.isHeld = true;
      }
      if (this.deferred) this.whenAccepted(this.deferred);
      if (place === "frame" && this.playing) {
        if (problem || this.ending) this.pause();
        else this.askForFrameSoon();
      }
    },

    // Frozen objects are not made reactive, which would cost more than drawing them.
    jupyter_update({ run, rows, download, pin, loaded, unchanged, ...others }) {
      if (run) this.adopt(run);
      if (rows) {
        this.agents = withRows(this.agents, rows);
        this.unchanged = unchanged && Object.freeze({ ...unchanged, columns: withRows(this.unchanged && this.unchanged.columns, unchanged) });
        // The controls are drawn again only if a trigger has switched.
        const texts = Object.fromEntries(Object.entries(others.triggers).map(([name, { text }]) => [name, text]));
        if (JSON.stringify(texts) !== JSON.stringify(this.triggeredTexts)) this.triggeredTexts = Object.freeze(texts);
      }
      if (loaded) this.openFile(loaded);
      if (download) this.save(download);
      if (pin) this.pin(pin);
      if ("link" in others && location.pathname === this.path) history.replaceState(history.state, "", this.path + (others.link || ""));
      for (const [name, value] of Object.entries(others)) this[name] = Object.freeze(value);
      const { state, html } = others.comparison || {};
      if (state === "running") this.isReportDue = true;
      if (state === "done" && (this.isReportDue || !this.report || html !== this.report.html)) {
        Object.assign(this, { report: others.comparison, showsReport: true, isReportDue: false });
      }
    },

    adopt(run) {
      if (!this.run) {
        this.hidden = run.states.filter((state) => state.hidden).map((state) => state.name);
        this.pace = PACES.find((pace) => pace * USUAL_RUN_SECONDS >= run.days);
      }
      this.run = Object.freeze(run);
      this.problems = Object.fromEntries(this.refused.map((place) => [place, this.problems[place]]));
      this.effect = null;
      if (!this.problems.seed) this.seed = run.seed;
    },

    // Links

    follow(path, link) {
      this.pause();
      if (this.run) this.refused.forEach(this.discard);
      if (path === this.path) this.ask("run", "open", opening(link));
      else window.solara.router.push(path + link);
    },

    // Back and Forward can lead to other settings of this same page.
    followAddress() {
      if (location.pathname === this.path && location.search !== (this.link || "")) this.follow(this.path, location.search);
    },

    async copyLink() {
      try {
        await navigator.clipboard.writeText(location.href);
        this.copied = this.link;
      } catch {
        prompt("This address holds the settings:", location.href); // over plain HTTP, a browser has no clipboard
      }
    },

    // Pinned runs

    pin({ columns, groups, label }) {
      const letter = PIN_LETTERS.find((letter) => this.pins.every((pin) => pin.letter !== letter));
      this.$set(this.problems, "pin", letter ? null : `The chart holds ${PIN_LETTERS.length} pinned runs. Remove one first.`);
      if (letter) this.pins = [...this.pins, Object.freeze({ letter, columns, groups, label })];
    },

    unpin(removed) {
      if (removed === this.unchangedPin) this.ask("run", "hide_unchanged");
      this.pins = this.pins.filter((pin) => pin !== removed);
    },

    fork() {
      this.pause();
      this.whenAccepted(() => this.ask("run", "fork"));
    },

    compare(command) {
      this.whenAccepted(() => this.ask("compare", "compare", { command }));
    },

    // Playing. The next frame is asked for only when the last has arrived, so a control never waits behind a queue.

    play() {
      this.whenAccepted(() => {
        if (this.ending) this.ask("run", "reset");
        this.playing = true;
        this.nextFrameAt = 0;
        this.askForFrame();
      });
    },

    pause() {
      this.playing = false;
      clearTimeout(this.timer);
    },

    step() {
      this.pause();
      this.whenAccepted(() => this.ask("frame", "advance", { days: 1 }));
    },

    reset() {
      this.pause();
      this.whenAccepted(() => this.ask("run", "reset"));
    },

    askForFrame(late = false) {
      const days = Math.ceil(this.pace / MOST_FRAMES_A_SECOND);
      const interval = (1000 * days) / this.pace;
      // A timer is always a little late. The next makes up for that, or the run would fall behind its pace.
      this.nextFrameAt = Math.max(this.nextFrameAt, performance.now() - interval / 2) + interval;
      this.ask("frame", "advance", { days, late });
    },

    askForFrameSoon() {
      clearTimeout(this.timer);
      if (this.unanswered.frame) return;
      const wait = this.nextFrameAt - performance.now();
      if (wait > 0) this.timer = setTimeout(() => this.unanswered.frame || this.askForFrame(), wait);
      else this.askForFrame(true); // at once, so that the server works on the next day while this one is drawn
    },

    // Controls

    setValue(name, text) {
      // Of the values that a held arrow key sends while the server is at work, only the last matters.
      if (this.unanswered[name]) this.waiting[name] = text;
      else this.ask(name, "set_value", { name, text });
    },

    // Clicking a button also sends the text of the box that was left. The click waits for the answer, and a refusal cancels it.
    whenAccepted(action) {
      const isWaiting = ["seed", ...this.run.controls.map((control) => control.name)].some((place) => this.unanswered[place]);
      this.deferred = isWaiting ? action : null;
      if (!isWaiting && !(this.isHeld = this.refused.length > 0)) action();
    },

    labelOf(place) {
      return place === "seed" ? "Seed" : this.run.controls.find((control) => control.name === place).label;
    },

    discard(place) {
      this.problems[place] = null;
      this.seed = this.problems.seed ? this.seed : this.run.seed;
      this.isHeld &&= this.refused.length > 0;
    },

    undoAll() {
      this.refused.forEach(this.discard);
      this.ask("run", "restore");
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

    // The tab keeps the file and the address names it, so that it survives a reload or a move to its model's page.
    // It stays on a page of the same model if a move would lose the pins, or the model and agent that the app was started with.
    openFile({ name, content, model }) {
      const stays = model === this.run.model && (this.pins.length || this.path === "/");
      const path = stays ? this.path : `/run/${model}`;
      sessionStorage.setItem(keyOfFile(path, name), content);
      this.follow(path, "?" + new URLSearchParams({ [FILE]: name }));
    },

    save({ name, text }) {
      const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([text])) });
      link.click();
      URL.revokeObjectURL(link.href);
    },
  },
};
</script>
