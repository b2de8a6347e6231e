<!-- @component What linking gives away, said before the person agrees to it. -->
<script lang="ts"></script>

<p class="note caution">
  <strong>Only link a device that is yours and in front of you.</strong>
  It can read all your messages, old and new, and write as you. If someone asked you to do this, stop.
</p>
