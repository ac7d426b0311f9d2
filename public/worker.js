// Answers for a page that cannot be fetched. It keeps nothing, so no old price and no private amount is ever shown.

const OFFLINE = `<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Offline · Tickwire</title>
<main style="max-width: 26em; margin: 20vh auto; padding: 0 24px; font: 16px/1.5 system-ui, sans-serif">
  <h1>You are offline</h1>
  <p>The server cannot be reached, so there are no prices to show. This page tries again by itself.</p>
</main>
<script>
  setInterval(() => fetch(location.href, { method: "HEAD" }).then(() => location.reload(), () => undefined), 2000);
</script>`;

self.addEventListener("install", () => self.skipWaiting());

self.addEventListener("fetch", (event) => {
  if (event.request.mode !== "navigate") return;
  const offline = () => new Response(OFFLINE, { status: 503, headers: { "content-type": "text/html" } });
  event.respondWith(fetch(event.request).catch(offline));
});
