<script lang="ts">
  let { digits }: { digits: string } = $props();
</script>

<p class="note digits">
  {#each digits.match(/\d{5}/g) ?? [] as group, position (position)}<span>{group}</span>{/each}
</p>

<style>
  p {
    display: grid;
    grid-template-columns: repeat(4, auto);
    justify-content: space-around;
    gap: 0.3rem 0.7rem;
    max-width: 22rem;
  }
</style>
