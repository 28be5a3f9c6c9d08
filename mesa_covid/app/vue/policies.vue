<template>
  <main class="mc-front">
    <section class="mc-hero">
      <h1>Which policy is best?</h1>
      <p>
        Choose a scenario. Each of its policies is run 20 times on the same seeds. The report then shows the curves, what each
        policy averts, and whether the equations would choose the same one. For other settings or more runs, change them on that
        page and press Policies.
      </p>
    </section>
    <h2>Scenarios with policies</h2>
    <div class="mc-tiles">
      <mc-link v-for="scenario in scenarios" :key="scenario.name" :to="scenario.path + '?runs=20&report=policies'" class="mc-card mc-tile">
        <span><b>{{ scenario.title }}</b><small>{{ scenario.policies.join(" · ") }}</small></span>
      </mc-link>
    </div>
  </main>
</template>

<script>
module.exports = {
  computed: {
    scenarios() {
      return this.content.scenarios.filter((scenario) => scenario.policies.length);
    },
  },
};
</script>
