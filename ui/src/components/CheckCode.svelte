<script lang="ts">
  let { code }: { code: string } = $props();
</script>

<output class="digits" aria-label="Check code">{code.slice(0, 3)} {code.slice(3)}</output>

<style>
  output {
    display: block;
    padding: 0.6rem;
    border-radius: var(--radius);
    background: var(--sunken);
    font-size: 2.3rem;
    letter-spacing: 0.06em;
    text-align: center;
  }
</style>
