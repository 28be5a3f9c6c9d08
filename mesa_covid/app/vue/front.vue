<template>
  <main class="mc-front">
    <section class="mc-hero">
      <h1>See where <span class="agents">agents</span> and <span class="equations">equations</span> diverge.</h1>
      <p>
        Each model here runs an epidemic twice: as individual people who follow its rules, and as equations.
        Play one, and change a setting while it runs. Press Compare to learn how far the two differ, and why.
      </p>
    </section>
    <p v-for="warning in content.warnings" :key="warning" class="mc-note">{{ warning }}</p>

    <h2>Questions</h2>
    <div class="mc-questions">
      <mc-link v-for="question in content.questions" :key="question.text" :to="question.path" class="mc-card">{{ question.text }}</mc-link>
    </div>

    <h2>Models</h2>
    <div class="mc-tiles">
      <mc-link v-for="model in content.models" :key="model.name" :to="model.path" class="mc-card mc-tile">
        <mc-sketch :sketch="model.sketch"></mc-sketch>
        <span><b>{{ model.title }}</b><small>{{ model.name }}</small></span>
      </mc-link>
    </div>

    <h2>Scenarios</h2>
    <div class="mc-tiles">
      <mc-link v-for="scenario in content.scenarios" :key="scenario.name" :to="scenario.path" class="mc-card mc-tile">
        <span><b>{{ scenario.title }}</b><small>{{ scenario.name }} · {{ scenario.model }} model</small></span>
      </mc-link>
    </div>
  </main>
</template>
