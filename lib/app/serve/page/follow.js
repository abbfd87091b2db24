// Runs in gcode-view's page, in a sandboxed frame: moves the tool as the live page says, and
// answers with what is then shown.
'use strict';
addEventListener('message', (event) => {
    if (event.source !== parent) return;
    const viewer = Reflect.get(window, 'pipecam');
    viewer.follow(event.data);
    viewer.drawn().then(() => {
        const { line, tool } = viewer.state();
        parent.postMessage({ line, tool }, '*');
    });
});
