<!-- @component What linking gives away, said before the person agrees to it. -->
<script lang="ts">
  import Rich from "@/components/Rich.svelte";
</script>

<p class="note caution">
  <Rich key="link.warning" />
</p>
