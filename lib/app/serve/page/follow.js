// Runs in gcode-view's page, in a sandboxed frame: moves the tool as the live page says, and
// answers with what is then shown.
'use strict';
if (parent !== window) {
    const viewer = Reflect.get(window, 'pipecam');
    let owesAnswer = false; // a frame that is out of sight draws nothing
    addEventListener('message', (event) => {
        if (event.source !== parent) return;
        viewer.follow(event.data);
        if (owesAnswer) return;
        owesAnswer = true;
        viewer.drawn().then(() => {
            const { line, tool } = viewer.state();
            parent.postMessage({ line, tool }, '*');
            owesAnswer = false;
        });
    });
    // Space would play the job.
    addEventListener('keydown', (event) => event.key === ' ' && event.stopPropagation(), true);
    viewer.follow({ line: 0 }); // or it would first show the job as finished
    parent.postMessage({}, '*');
}
