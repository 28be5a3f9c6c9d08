<template>
  <dialog class="mc-about mc-card" aria-labelledby="mc-about-title" @close="$emit('close')" @click.self="$el.close()">
    <div>
      <header>
        <h2 id="mc-about-title">{{ about.title }}</h2>
        <button @click="$el.close()">Close</button>
      </header>
      <section>
        <p v-for="paragraph in about.what" :key="paragraph">{{ paragraph }}</p>
        <template v-if="about.equations.length">
          <h3>{{ about.symbols ? "Equations" : "Flows" }}</h3>
          <pre tabindex="0">{{ about.equations.join("\n") }}</pre>
          <p class="mc-help">{{ about.symbols }}</p>
        </template>
        <h3>R₀, the people whom one case infects when everyone is susceptible</h3>
        <p v-if="about.reproduction">{{ about.reproduction }}</p>
        <p class="mc-r0">{{ value }}</p>
      </section>
      <section v-if="about.tries.length">
        <h3>Things to try</h3>
        <ol>
          <li v-for="each in about.tries" :key="each.text">{{ each.text }}
            <a :href="each.path + '?' + each.link" @click.exact.prevent="setUp(each)">Set it up</a></li>
        </ol>
        <template v-if="Object.keys(about.terms).length">
          <h3>What the labels mean</h3>
          <p v-for="(meaning, term) in about.terms" :key="term" class="mc-term"><b>{{ term }}.</b> {{ meaning }}</p>
        </template>
      </section>
    </div>
  </dialog>
</template>

<script>
module.exports = {
  props: ["about", "equations"],
  computed: {
    value() {
      if (!this.equations) return "Working it out…";
      return this.equations.aboutR0 || "There are no equations to give it.";
    },
  },
  mounted() {
    this.$el.showModal();
  },
  methods: {
    setUp({ path, link }) {
      this.$el.close();
      this.$emit("follow", path, link && "?" + link);
    },
  },
};
</script>
