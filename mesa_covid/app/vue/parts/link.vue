<template>
  <a :href="to" @click.exact.prevent="follow"><slot></slot></a>
</template>

<script>
module.exports = {
  props: ["to"],
  methods: {
    // Solara's router swaps the page without loading everything again.
    follow() {
      window.solara.router.push(this.to);
      window.scrollTo({ top: 0, behavior: "instant" });
    },
  },
};
</script>
