<template>
  <form class="mc-trigger" @submit.prevent="$emit('submit', { ...texts })">
    <label>Switch to <input v-model="texts.value" inputmode="decimal" required></label>
    <label>when <select v-model="texts.when">
      <option v-for="count in counts" :key="count.name" :value="count.name">{{ count.label }}</option>
    </select></label>
    <label>is over <input v-model="texts.above" inputmode="numeric" required></label>
    <label>and back when under <input v-model="texts.below" inputmode="numeric" placeholder="never"></label>
    <button type="submit">Set the trigger</button>
    <button type="button" class="mc-plain" @click="$emit('close')">Close</button>
  </form>
</template>

<script>
module.exports = {
  props: ["counts"],
  data() {
    const usual = this.counts.find(({ name }) => name === "infectious") || this.counts.find(({ name }) => name === "cases");
    return { texts: { value: "", when: (usual || this.counts[0]).name, above: "", below: "" } };
  },
};
</script>
