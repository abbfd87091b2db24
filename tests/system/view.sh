# shellcheck shell=bash
# gcode-view. The page is driven in Chromium, and pictures are measured by their pixels there too.

two_layers() {
    printf '%s\n' G21 ';LAYER:0' 'G0 X0 Y0 Z1' ';TYPE:</i><script>alert(1)</script>' 'G1 X40 F100' 'G1 Y20' \
        ';LAYER:1' 'G0 X0 Y0 Z9' $';TYPE:"&\e[2J\xff' 'G1 Y20 F300' 'G2 X40 I20'
}

# in_chromium PAGE SCRIPT: what the script, run at the end of the page, passes to answer().
in_chromium() {
    not_sanitized
    sed '/http-equiv/d' "$1" >driven.html
    echo "<script>const answer = (text) => { document.body.dataset.answer = text; }; $2</script>" >>driven.html
    local as_root=()
    ((EUID)) || as_root=(--no-sandbox) # Chromium will not start as root without it
    chromium --headless "${as_root[@]}" --disable-gpu --disable-background-networking \
        --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir="$PWD/browser" --window-size=900,700 \
        --virtual-time-budget=2000 --dump-dom "file://$PWD/driven.html" 2>/dev/null >dom
    grep -o 'data-answer="[^"]*"' dom | cut -d'"' -f2
}

test_page_draws_and_its_controls_work() {
    two_layers >'<b>&job.gcode'
    gcode-view '<b>&job.gcode' -o page.html
    never_says 'https?:|src=|<script>alert' page.html
    in_chromium page.html "
        const set = (id, key, value) => {
            element(id)[key] = value;
            element(id).dispatchEvent(new Event('input', { bubbles: true }));
        };
        const pixels = (test) => {
            const { data } = context.getImageData(0, 0, canvas.width, canvas.height);
            let count = 0;
            for (let i = 0; i < data.length; i += 4) count += data[i + 3] > 90 && test(...data.slice(i, i + 3));
            return count;
        };
        const seen = () => [(r, g, b) => b > r + 90, (r, g, b) => r > b + 90, (r, g, b) => r + g + b < 30]
            .map((test) => Number(pixels(test) > 50)).join('');
        const states = [seen()];
        set('rapids', 'checked', false); states.push(seen());
        set('alone', 'checked', true); states.push(seen());
        set('layer', 'value', 0); states.push(seen(), element('where').value);
        states.push(element('legend').textContent.includes('<' + 'script>alert(1)'), document.title.length);
        set('colouring', 'value', 'feed'); states.push(element('legend').lastChild.textContent);
        answer(states.join(' '));" >answer
    same "$(<answer)" "111 110 010 100 layer 0, Z 1 mm true 13 300 mm/min"
}

# The mean difference between the two, on small copies, out of 255.
test_png_looks_as_chromium_draws_the_svg() {
    box 0 0 0 50 40 2 | stl-slice | zigzag-path >job.gcode
    gcode-view job.gcode -o job.png
    gcode-view job.gcode -o job.svg
    echo "<img id=png src='data:image/png;base64,$(base64 -w0 job.png)'>
        <img id=svg src='data:image/svg+xml;base64,$(base64 -w0 job.svg)'>" >both.html
    in_chromium both.html "onload = () => {
        const [a, b] = [png, svg].map((image) => {
            const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
            context.drawImage(image, 0, 0);
            return context.getImageData(70, 50, 750, image.height - 100).data;
        });
        answer([a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length,
                a.reduce((sum, value) => sum + 255 - value, 0) / a.length].join(' '));
    };" >answer
    local difference ink
    read -r difference ink <answer
    holds "$difference < 2 && $ink > 30"
}

test_svg_keeps_text_as_text_and_picks_layers() {
    two_layers | gcode-view >all.svg
    never_says $'<script|\e|\xff' all.svg
    says 'stroke-dasharray' all.svg
    two_layers | gcode-view --layer 0 --no-travel >first.svg
    never_says 'stroke-dasharray|&#34;&#38;' first.svg
    says 'layer 0 at Z 1; the path spans 40 x 20 mm' first.svg
    two_layers >job.gcode
    exits 1 gcode-view --layer 5 job.gcode -o none.svg
    says "last is 1"
    exits 2 gcode-view job.gcode -o job.jpg
    [[ ! -e none.svg ]]
}

test_layers_are_found_without_comments() {
    printf 'G21\nG1 Z1 F100\nG1 X5\nG1 Z2\nG1 X0\nG1 Z3\nG1 Y7\n' | gcode-view --layer 2 >out
    says 'layer 2 at Z 3; the path spans 0 x 7 mm' out
}

test_height_map_is_coloured_by_its_sign() {
    printf 'Map 3\r\nx;y;error_mm\r\n0;0;-0,5\r\n1;0;0\r\n0;1;0\r\n1;1;0,5\r\n' | gcode-view >map.svg
    same "$(grep '^<rect' map.svg | sed -n 2,5p | grep -o '#[0-9a-f]*' | xargs)" '#1f4e9e #f2f0ec #f2f0ec #b0202a'
}

test_log_plots_each_column_and_keeps_a_spike() {
    awk 'BEGIN { print "Timestamp;Current_A;<b>;Temp_C"
        for (i = 0; i < 50000; i++) print i / 100 ";" (i == 31337 ? 300 : 100) ";" i % 7 ";" }' | gcode-view >log.svg
    says '&#60;b&#62;' log.svg
    grep -m 1 'stroke="#2b7bba"' log.svg | grep -oE ',[0-9.]+' | sort -u >heights
    same "$(wc -l <heights)" 2
    holds "$(wc -c <log.svg) < 200000"
}
