// Bun's WebSocket topics, which are uWebSockets'. It keeps no ids, history, filter or store.
const server = Bun.serve({
  hostname: "127.0.0.1",
  port: Number(process.argv[2]),
  async fetch(request) {
    const topics = request.url.slice(request.url.lastIndexOf("/") + 1);
    if (request.method !== "POST") return void server.upgrade(request, { data: topics.split(",") });
    server.publish(topics, await request.text());
    return new Response();
  },
  websocket: {
    open: (socket) => socket.data.forEach((topic) => socket.subscribe(topic)),
    message() {},
  },
});
