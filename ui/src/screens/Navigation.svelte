<script lang="ts">
  import MessageCircle from "@lucide/svelte/icons/message-circle";
  import MonitorSmartphone from "@lucide/svelte/icons/monitor-smartphone";
  import Newspaper from "@lucide/svelte/icons/newspaper";
  import Package from "@lucide/svelte/icons/package";
  import Settings from "@lucide/svelte/icons/settings";
  import Users from "@lucide/svelte/icons/users";
  import { commands } from "@/backend";
  import { number } from "@/format";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { route } from "@/state/route.svelte";
  import { t } from "@/text";

  const unread = new Live(["messages", "status"], async () => {
    const conversations = device.canReadPrivate ? await commands.listConversations() : [];
    return conversations.reduce((sum, conversation) => sum + conversation.unread, 0);
  });

  const tabs = $derived(
    [
      { to: "/", label: t("devices.courier"), icon: Package, shown: device.isCourier },
      { to: device.isCourier ? "/posts" : "/", label: t("common.posts"), icon: Newspaper, shown: true },
      {
        to: "/chats",
        label: t("common.chats"),
        icon: MessageCircle,
        shown: device.canReadPrivate,
        waiting: unread.value,
      },
      { to: "/people", label: t("common.people"), icon: Users, shown: device.canReadPrivate },
      { to: "/settings/devices", label: t("common.devices"), icon: MonitorSmartphone, shown: true },
      { to: "/settings", label: t("common.settings"), icon: Settings, shown: true },
    ].filter((tab) => tab.shown),
  );
  const current = $derived(tabs.find(({ to }) => to !== "/" && route.path.startsWith(to))?.to ?? "/");
</script>

<nav aria-label={t("common.main")}>
  {#each tabs as tab (tab.to)}
    <a href="#{tab.to}" aria-current={tab.to === current ? "page" : undefined}>
      <span class="pill"><tab.icon size={21} /></span>
      <span>{tab.label}</span>
      {#if tab.waiting}
        <span class="badge count" role="img" aria-label={t("common.unread", { count: tab.waiting })}>
          {tab.waiting > 99 ? `${number(99)}+` : number(tab.waiting)}
        </span>
      {/if}
    </a>
  {/each}
</nav>

<style>
  nav {
    display: flex;
    flex: none;
    flex-direction: column;
    gap: 0.4rem;
    padding: 0.6rem 0.4rem;
    background: var(--sunken);
  }

  a {
    position: relative;
    display: grid;
    justify-items: center;
    gap: 0.1rem;
    padding: 0.35rem 0.4rem;
    border-radius: var(--radius);
    color: var(--muted);
    font-size: 0.8rem;
    text-decoration: none;
    outline-offset: -2px;
  }

  .pill {
    display: grid;
    padding: 0.3rem 1rem;
    border-radius: 1rem;
  }

  a:hover .pill {
    background: var(--hover);
  }

  a[aria-current] {
    color: var(--text);
  }

  a[aria-current] .pill {
    background: color-mix(in srgb, var(--accent) 18%, transparent);
    color: var(--accent);
  }

  .badge {
    position: absolute;
    inset-block-start: 0.05rem;
    inset-inline-end: max(0px, 50% - 2.1rem);
    font-size: 0.72rem;
  }

  @media (max-width: 44rem) {
    nav {
      flex-direction: row;
      gap: 0;
      padding: 0.15rem;
    }

    a {
      flex: 1;
      padding-inline: 0;
      /* Five words must fit side by side, whatever the text size. */
      font-size: min(0.8rem, 4vw);
    }

    .pill {
      padding: 4px 15px;
    }

    .badge {
      font-size: inherit;
    }
  }
</style>
