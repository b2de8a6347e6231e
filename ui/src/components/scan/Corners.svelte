<!-- @component Marks where to hold the code, over a camera's picture. -->
<script lang="ts"></script>

<svg viewBox="0 0 100 100" aria-hidden="true">
  <path
    d="M2 20V8a6 6 0 0 1 6-6h12M80 2h12a6 6 0 0 1 6 6v12M98 80v12a6 6 0 0 1-6 6H80M20 98H8a6 6 0 0 1-6-6V80"
  />
</svg>

<style>
  svg {
    position: absolute;
    inset: 10%;
    width: 80%;
    height: 80%;
    fill: none;
    stroke: #fff;
    stroke-linecap: round;
    stroke-width: 1.5;
    filter: drop-shadow(0 0 1px #000);
  }
</style>
