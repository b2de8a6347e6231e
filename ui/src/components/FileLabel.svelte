<!-- @component A file's name, over a line about it. -->
<script lang="ts">
  import Name from "./Name.svelte";

  let { name, about }: { name: string; about: string } = $props();
</script>

<span class="grow">
  <span class="one-line"><Name of={name} /></span>
  <span class="small muted">{about}</span>
</span>

<style>
  span {
    display: block;
    text-align: start;
  }
</style>
