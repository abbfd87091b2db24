// The live page. It polls, so that no old state can queue up on the way, and it shows figures only
// while the request that brought them is young. Text from outside goes only into textContent.
'use strict';

/**
 * @typedef {{id: string, name: string, is_running: boolean, time_s: number, layers: number,
 *     done_pct: number | null, left_s: number | null, line: number | null, layer: number | null,
 *     message: string | null}} Job
 * @typedef {{id: number, device: string, state: string, is_live: boolean, is_estimated?: boolean,
 *     position: Record<string, number> | null, feed_mm_min: number | null,
 *     tool_level: number | null, feed_pct: number | null, flow_pct: number | null,
 *     message: string | null, has_error: boolean, tool_change: string | null, job: Job | null,
 *     readings: Record<string, number | null>, charts?: Record<string, any>}} Machine
 */

const API = 'api/v1/', VERSION = 1;
const MACHINE_MS = 100, GROUP_MS = 500, RETRY_MS = 1000, STALE_MS = 1500, PATIENCE_MS = 4000;
const RELOAD_MS = 15000, CONFIRM_MS = 4000, DOUBLE_CLICK_MS = 400, WHOLE_JOB = 2 ** 31 - 1;
const CHARTS = [['current_a', 'Current', 'A'], ['voltage_v', 'Voltage', 'V'],
    ['temperature_c', 'Temperature', '°C'], ['power_w', 'Spindle power', 'W']];
/** @type {Record<string, string>} */
const LOOKS = { run: 'moving', jog: 'moving', home: 'moving', hold: 'waiting', tool: 'waiting',
    door: 'waiting', alarm: 'trouble', offline: 'trouble', silent: 'trouble' };

/** The last answer from each address, and when it was asked for. */
const one = { answer: /** @type {any} */ (null), askedAt: -Infinity };
const all = { answer: /** @type {any} */ (null), askedAt: -Infinity };
let chosen = 0, token = '', armedAt = -Infinity, failure = '';
let framed = '', frameAnswers = false, reloadTimer = 0, shownLine = WHOLE_JOB;

/** @param {string} id */
function element(id) {
    return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

/** @param {Element} target @param {string | null} text */
function setText(target, text) {
    if (target.textContent !== (text || '')) target.textContent = text;
}

/**
 * Gives `parent` so many copies of a template.
 * @param {Element} parent @param {string} template @param {number} count
 */
function fill(parent, template, count) {
    const { content } = /** @type {HTMLTemplateElement} */ (document.getElementById(template));
    while (parent.children.length > count) parent.children[count].remove();
    while (parent.children.length < count) parent.append(content.cloneNode(true));
}

/**
 * By the wall clock, which also runs while a phone sleeps.
 * @param {{askedAt: number}} feed @param {number} periodMs
 */
function isFresh(feed, periodMs) {
    return Math.abs(Date.now() - feed.askedAt) < STALE_MS + periodMs && !failure && !document.hidden;
}

/**
 * What can still be said of a machine when gpanel is out of reach.
 * @param {Machine} machine @returns {Machine}
 */
function unknown(machine) {
    const { id, device, job, position, readings } = machine;
    const blank = (/** @type {object} */ values) => Object.fromEntries(Object.keys(values).map((key) => [key, NaN]));
    return { id, device, state: 'unknown', is_live: false, position: position && blank(position),
        feed_mm_min: null, tool_level: null, feed_pct: null, flow_pct: null, message: null,
        has_error: false, tool_change: null, readings: blank(readings), charts: machine.charts,
        job: job && { ...job, done_pct: null, left_s: null, line: null, layer: null, message: null } };
}

/** @param {number | null} value @param {number} decimals */
function figure(value, decimals) {
    return value === null || isNaN(value) ? '–' : value.toFixed(decimals);
}

/** @param {number} seconds */
function duration(seconds) {
    const whole = Math.round(seconds), minutes = Math.floor(whole / 60);
    if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
    return minutes ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}

/** @param {Element} badge @param {string} state */
function showState(badge, state) {
    setText(badge, state);
    badge.className = `state ${LOOKS[state] || ''}`;
}

/** @param {Machine} machine */
function showPosition({ position }) {
    const list = element('position'), axes = Object.entries(position || {});
    if (list.children.length !== 2 * axes.length) {
        list.replaceChildren(...axes.flatMap(() => ['dt', 'dd'].map((tag) => document.createElement(tag))));
    }
    axes.forEach(([letter, value], i) => {
        setText(list.children[2 * i], letter.toUpperCase());
        setText(list.children[2 * i + 1], figure(value, 3));
    });
}

/** @param {Machine} machine */
function showRates(machine) {
    const rates = machine.is_estimated ? ['position estimated'] : [];
    if (machine.feed_mm_min !== null) rates.push(`F ${figure(machine.feed_mm_min, 0)}`, `S ${machine.tool_level}`);
    if (machine.feed_pct !== null) rates.push(`feed ${machine.feed_pct}%`, `flow ${machine.flow_pct}%`);
    setText(element('rates'), rates.join(' · '));
}

/** @param {Machine} machine */
function showJob({ job, is_live: isLive }) {
    const facts = [];
    if (job && job.done_pct !== null) {
        facts.push(`${Math.floor(job.done_pct)}%`, `${duration(job.left_s || 0)} left`);
        if (job.layer !== null) facts.push(`${job.layer} of ${job.layers} layers done`);
        if (job.line !== null) facts.push(`line ${job.line}`);
        element('done').value = String(job.done_pct);
    } else if (job && isLive) {
        facts.push('not running', `${duration(job.time_s)} in all`);
    }
    element('done').hidden = !job || job.done_pct === null;
    setText(element('job'), job ? job.name : 'No job is loaded.');
    setText(element('progress'), facts.join(' · '));
    setText(element('job-message'), job && job.message);
}

/**
 * The least of 1, 2, 2.5, 5 and 10 times a power of ten that is not below it.
 * @param {number} value
 */
function roundUp(value) {
    const power = 10 ** Math.floor(Math.log10(value));
    return power * ([1, 2, 2.5, 5].find((step) => step * power >= value) || 10);
}

/** @param {HTMLCanvasElement} canvas @param {(number | null)[]} values @param {number} stepS */
function drawChart(canvas, values, stepS) {
    const { clientWidth: width, clientHeight: height } = canvas;
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    const high = roundUp(Math.max(10, ...values.map((value) => 1.05 * (value || 0))));
    const left = 38, top = 9, bottom = height - 17;
    const rowOf = (/** @type {number} */ value) => bottom - (bottom - top) * Math.max(value, 0) / high;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: '11px sans-serif', textAlign: 'right', textBaseline: 'middle', strokeStyle: '#1f5fa8', lineWidth: 1.5 });
    for (const level of [0, high / 2, high]) {
        pen.fillStyle = '#dde1e5';
        pen.fillRect(left, rowOf(level), width, 1);
        pen.fillStyle = '#525c66';
        pen.fillText(String(level), left - 4, rowOf(level));
    }
    pen.fillText('0 s', width - 3, height - 7);
    pen.textAlign = 'left';
    pen.fillText(`−${Math.round(values.length * stepS)} s`, left, height - 7);
    values.forEach((value, i) => {
        const x = left + (width - left - 2) * i / (values.length - 1);
        if (value !== null) pen[i && values[i - 1] !== null ? 'lineTo' : 'moveTo'](x, rowOf(value));
    });
    pen.stroke();
}

/** @param {Machine} machine */
function showCharts({ charts = {}, readings }) {
    const measured = CHARTS.filter(([key]) => key in charts);
    fill(element('charts'), 'chart', measured.length);
    measured.forEach(([key, name, unit], i) => {
        const [caption, canvas] = element('charts').children[i].children;
        setText(caption.children[0], name);
        setText(caption.children[1], `${figure(readings[key], 1)} ${unit}`);
        drawChart(/** @type {HTMLCanvasElement} */ (canvas), charts[key], charts.step_s);
    });
}

function frame() {
    return /** @type {HTMLIFrameElement} */ (document.getElementById('view'));
}

/**
 * In a new frame, since the old one would show the last job until this has loaded.
 * @param {string} address
 */
function openView(address) {
    const next = /** @type {HTMLIFrameElement} */ (frame().cloneNode());
    frameAnswers = false;
    shownLine = WHOLE_JOB;
    clearTimeout(reloadTimer);
    // What has loaded and never answers is an error's page, so the job's is asked for again.
    next.onload = () => {
        clearTimeout(reloadTimer);
        reloadTimer = setTimeout(() => { framed = frameAnswers ? framed : ''; }, RELOAD_MS);
    };
    next.src = address;
    frame().replaceWith(next);
}

/**
 * Loads the job's page when the job has changed, and tells it where the tool is.
 * @param {Machine} machine
 */
function showView({ id, job, position, tool_level: level, is_live: isLive }) {
    const wanted = `${id} ${job && job.id}`;
    if (wanted !== framed && isFresh(one, MACHINE_MS)) {
        framed = wanted;
        openView(`${API}machines/${id}/view`);
    }
    const [x, y, z] = Object.values(position || {});
    const tool = isLive && position ? { x, y, z, a: position.a, toolOn: Boolean(level) } : {};
    // A job that is not running is shown whole. One that is out of sight stays as it last was.
    if (isLive) shownLine = job && job.is_running ? job.line || 0 : WHOLE_JOB;
    const { contentWindow } = frame();
    if (contentWindow) contentWindow.postMessage({ line: shownLine, ...tool }, '*');
}

/** @param {Machine} machine */
function showCommands(machine) {
    const takes = one.answer.takes_commands, isUnlocked = takes && token !== '';
    if (machine.state !== 'hold') armedAt = -Infinity;
    const isArmed = Date.now() - armedAt < CONFIRM_MS;
    element('commands').hidden = element('stop-all').hidden = element('lock').hidden = !isUnlocked;
    element('unlock').hidden = !takes || isUnlocked;
    element('resume').disabled = machine.state !== 'hold';
    element('resume').classList.toggle('armed', isArmed);
    setText(element('resume'), isArmed ? 'Confirm' : 'Resume');
    setText(element('rights'), isUnlocked ? 'Stop is not an emergency stop.'
        : takes ? 'Watching only. With the token you can hold, resume and stop.' : 'Watching only.');
}

/** @param {Machine} machine */
function showMachine(machine) {
    const silence = machine.state === 'silent' ? 'The machine has stopped answering, and may still be moving.' : null;
    showState(element('state'), machine.state);
    setText(element('device'), machine.device);
    setText(element('message'), silence || (machine.tool_change ? `Tool change: ${machine.tool_change}` : machine.message));
    element('message').classList.toggle('trouble', machine.has_error || !machine.is_live);
    document.body.classList.toggle('silent', !machine.is_live);
    document.title = `${machine.state} · ${machine.device} · gpanel`;
    showPosition(machine);
    showRates(machine);
    showJob(machine);
    showCharts(machine);
    showView(machine);
    showCommands(machine);
}

/** @param {Machine[]} machines @param {boolean} isKnown */
function showGroup(machines, isKnown) {
    const troubled = machines.filter((machine) => LOOKS[machine.state] === 'trouble' || machine.tool_change).length;
    element('group').hidden = machines.length < 2;
    setText(element('count'), `${machines.length} machines${isKnown && troubled ? `; ${troubled} in need of attention` : ''}`);
    fill(element('machines'), 'machine-row', machines.length);
    machines.forEach(({ id, device, state, job, message, has_error: hasError }) => {
        const row = element('machines').children[id], [badge, name, note] = row.children;
        const progress = job && (job.done_pct === null ? job.name : `${Math.floor(job.done_pct)}% of ${job.name}`);
        row.setAttribute('href', `#${id}`);
        row.setAttribute('title', device);
        row.setAttribute('aria-current', String(id === chosen));
        showState(badge, state);
        setText(name, device.replace(/^tcp:\/\/|^\/dev\/(serial\/by-id\/)?/, ''));
        setText(note, hasError ? message : progress);
    });
}

function showLoss() {
    const heard = one.answer ? ` It was last heard at ${new Date(one.askedAt).toLocaleTimeString()}.` : '';
    if (!one.answer && !failure) return;
    setText(element('lost-title'), 'Not live: no connection to gpanel');
    setText(element('lost-text'), `${failure || 'It does not answer.'}${heard} The machines may still be moving. Trying again.`);
    document.title = document.hidden ? 'gpanel' : 'Not live · gpanel';
}

function show() {
    const isLive = isFresh(one, MACHINE_MS), knowsGroup = isLive && isFresh(all, GROUP_MS);
    document.body.classList.toggle('lost', !isLive);
    if (one.answer) showMachine(isLive ? one.answer.machine : unknown(one.answer.machine));
    if (all.answer) showGroup(knowsGroup ? all.answer.machines : all.answer.machines.map(unknown), knowsGroup);
    if (!isLive) showLoss();
}

/**
 * The JSON. An error has a sentence, and the reply's status if there was one.
 * @param {string} path @param {RequestInit} [options]
 */
async function ask(path, options) {
    const limit = new AbortController(), timer = setTimeout(() => limit.abort(), PATIENCE_MS);
    let reply, answer;
    try {
        reply = await fetch(API + path, { ...options, signal: limit.signal });
        answer = await reply.json();
    } catch (error) {
        throw new Error('It does not answer.');
    } finally {
        clearTimeout(timer);
    }
    if (answer.version !== VERSION) throw new Error('It is of another version; reload this page.');
    if (!reply.ok) throw Object.assign(new Error(`It says: ${answer.error}.`), { status: reply.status });
    return answer;
}

async function pollMachine() {
    const askedAt = Date.now();
    try {
        if (!document.hidden) Object.assign(one, { answer: await ask(`machines/${chosen}`), askedAt });
        failure = '';
    } catch (/** @type {any} */ error) {
        failure = error.message;
        if (error.status === 404) location.hash = '0';
    }
    setTimeout(pollMachine, failure ? RETRY_MS : askedAt + MACHINE_MS - Date.now());
    show();
}

async function pollGroup() {
    const askedAt = Date.now(), answer = document.hidden ? null : await ask('machines').catch(() => null);
    if (answer) Object.assign(all, { answer, askedAt });
    setTimeout(pollGroup, GROUP_MS);
}

/**
 * It lasts as long as the tab.
 * @param {string} text
 */
function keepToken(text) {
    token = text;
    try {
        sessionStorage.setItem('token', text);
    } catch (error) { /* storage is switched off */ }
}

/** @param {string} text */
async function unlock(text) {
    try {
        await ask('token', { headers: { Authorization: `Bearer ${text}` } });
        keepToken(text);
        setText(element('outcome'), '');
    } catch (/** @type {any} */ error) {
        if (error.status) keepToken('');
        setText(element('outcome'), `gpanel has not taken the token. ${error.message}`);
    }
}

/**
 * A command goes to the machine that is shown.
 * @param {string} name @param {boolean} [isForAll]
 */
async function command(name, isForAll) {
    const headers = { Authorization: `Bearer ${token}`, 'Pipecam-Seen': String(one.answer.uptime_s) };
    setText(element('outcome'), '');
    try {
        await ask(`machines/${isForAll ? '' : `${one.answer.machine.id}/`}${name}`, { method: 'POST', headers });
    } catch (/** @type {any} */ error) {
        if (error.status === 401) keepToken('');
        setText(element('outcome'), `gpanel has not confirmed the ${name}. ${error.message}`);
    }
}

/** It takes a second press, which a double click is not. */
function resume() {
    const waitedMs = Date.now() - armedAt;
    if (waitedMs < DOUBLE_CLICK_MS) return;
    armedAt = waitedMs < CONFIRM_MS ? -Infinity : Date.now();
    if (waitedMs < CONFIRM_MS) command('resume');
    show();
}

function choose() {
    chosen = /^#\d+$/.test(location.hash) ? Number(location.hash.slice(1)) : 0;
    armedAt = -Infinity;
    setText(element('outcome'), '');
}

element('hold').onclick = () => command('hold');
element('resume').onclick = resume;
element('stop').onclick = () => command('stop');
element('stop-all').onclick = () => command('stop', true);
element('lock').onclick = () => keepToken('');
element('unlock').onsubmit = (event) => {
    event.preventDefault();
    unlock(element('token').value.trim());
    element('token').value = '';
};
addEventListener('hashchange', choose);
addEventListener('message', (event) => { frameAnswers = frameAnswers || event.source === frame().contentWindow; });
// A tab that is hidden is shown as not live at once, since it may come back long afterwards.
document.addEventListener('visibilitychange', show);
setInterval(() => isFresh(one, MACHINE_MS) || show(), MACHINE_MS);
try {
    token = sessionStorage.getItem('token') || '';
} catch (error) { /* storage is switched off */ }
choose();
pollMachine();
pollGroup();
