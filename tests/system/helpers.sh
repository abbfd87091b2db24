# shellcheck shell=bash
# What the system tests share. A test runs under `set -e`, so any command that fails fails it.

fail() {
    echo "$*" >&2
    exit 1
}

skip() {
    echo "$*" >&2
    exit "$SKIPPED"
}

needs_shared() {
    [[ -d $SHARED/data ]] || skip "the shared data is absent"
}

# For what is slow, and shows the sanitizers no code that quicker tests do not. CI runs a system test
# without them only if it was skipped with them, so one that does less under them must end with this.
not_sanitized() {
    [[ -z ${SANITIZED:-} ]] || skip "left to the run without sanitizers"
}

# exits STATUS COMMAND...: leaves the command's output in ./out and ./err.
exits() {
    local wanted=$1 status=0
    shift
    "$@" >out 2>err || status=$?
    [[ $status == "$wanted" ]] || fail "$* exited $status, not $wanted: $(head -n 5 err)"
}

says() {
    grep -qE -- "$1" "${2:-err}" || fail "expected /$1/ in: $(head -n 20 "${2:-err}")"
}

never_says() {
    local status=0
    grep -E -- "$1" "${2:-err}" || status=$?
    ((status == 1)) || fail "did not expect /$1/, or cannot look for it in ${2:-err}"
}

same() {
    [[ $1 == "$2" ]] || fail "got '$1', not '$2'"
}

# is_arithmetic 'EXPRESSION': whether it has a number wherever one belongs. awk takes null and nan for
# variables that are 0, joins two numbers into one, and reads "$empty - 1" as -1. So a sign must touch
# its number, and an operator have a blank on each side.
is_arithmetic() {
    local number='([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?'
    local operand="([-+]?(sqrt|atan2|sin|cos|exp|log)?\\( *)*[-+]?$number( *\\))*"
    local operator='( +([-+*/^<>]|[<>=!]=|&&|\|\|)|,) +'
    [[ $1 =~ ^\ *$operand($operator$operand)*\ *$ ]]
}

# holds 'EXPRESSION': a comparison of real numbers, in awk.
holds() {
    is_arithmetic "$1" || fail "a number is missing in: $1"
    [[ $1 == *[\<\>=]* ]] || fail "nothing is compared in: $1"
    awk "BEGIN { exit !($1) }" || fail "does not hold: $1"
}

near() {
    holds "($1) - ($2) <= ($3) && ($2) - ($1) <= ($3)"
}

# json_is 'FILTER' [FILE]: there is JSON, and the filter gives true for all of it. Plain jq has null < 1,
# null + 1 == 1 and all() of nothing, so the functions behind those are replaced by ones that refuse.
json_is() {
    local strict='
        def given: if . == null or (type == "number" and isnan) then error("a value is missing") else . end;
        def real: given | if type == "number" then . else error("\(.) is no number") end;
        def plain_less(a; b): a < b; def plain_sum(a; b): a + b; def plain_all(f): all(f);
        def _less(a; b): plain_less(a | real; b | real); def _greater(a; b): _less(b; a);
        def _lesseq(a; b): _less(b; a) | not; def _greatereq(a; b): _less(a; b) | not;
        def _plus(a; b): plain_sum(a | given; b | given);
        def all(f): length > 0 and plain_all(f);'
    jq -ne "$strict [inputs | [$1] | all(.)] | all(.)" "${2:-out}" >/dev/null ||
        fail "not $1 in: $(head -c 2000 "${2:-out}")"
}

eventually() {
    for _ in {1..400}; do
        "$@" 2>/dev/null && return
        sleep 0.05
    done
    fail "never came true: $*"
}

# Runs make in a copy of the checkout, which is then removed.
make_in_copy() {
    not_sanitized
    mkdir checkout
    cp -a "$ROOT"/{Makefile,README.md,LICENSE,.ci,cmd,lib,firmware,man,examples,completions,tests} checkout
    mkdir checkout/build
    cp -a "$BUILD"/{obj,bin,libpipecam.a} checkout/build
    make -C checkout BUILD=build "$@" >log 2>&1 || fail "$(tail log)"
    find checkout/build -maxdepth 1 -name '*.deb' -exec mv {} . \;
    rm -rf checkout
}

# start_sim OPTION...: a gsim on a free loopback port, whose address is then in $SIM.
start_sim() {
    rm -f address
    gsim --listen 0 "$@" >address &
    eventually grep -q '^tcp://' address
    # shellcheck disable=SC2034 # the tests use it
    SIM=$(<address)
}

start_standin() {
    standin "$1" port "${@:2}" >executed &
    STANDIN=$!
    eventually test -e port
}

end_standin() {
    kill "$STANDIN"
    wait "$STANDIN"
}

# prism Z0 Z1 X,Y...: the ASCII STL of a convex outline between two heights. Clockwise is a cavity.
prism() {
    awk 'function corner(i, z) { printf "vertex %s %s %s\n", x[i], y[i], z }
        function facet(a, za, b, zb, c, zc) {
            print "facet normal 0 0 0\nouter loop"
            corner(a, za); corner(b, zb); corner(c, zc)
            print "endloop\nendfacet"
        }
        BEGIN {
            low = ARGV[1]; high = ARGV[2]; n = ARGC - 3
            for (i = 0; i < n; i++) { split(ARGV[i + 3], p, ","); x[i] = p[1]; y[i] = p[2] }
            print "solid part"
            for (i = 0; i < n; i++) {
                j = (i + 1) % n
                facet(i, low, j, low, j, high); facet(i, low, j, high, i, high)
                if (i && j) { facet(0, high, i, high, j, high); facet(0, low, j, low, i, low) }
            }
            print "endsolid part"
        }' "$@"
}

# box X0 Y0 Z0 X1 Y1 Z1
box() {
    prism "$3" "$6" "$1,$2" "$4,$2" "$4,$5" "$1,$5"
}

# cavity X0 Y0 Z0 X1 Y1 Z1: a box that faces inwards.
cavity() {
    box "$4" "$2" "$3" "$1" "$5" "$6"
}

# The signed area of each outline on standard input, as "LAYER AREA".
outline_areas() {
    awk 'function close_loop() { if (open) printf "%d %.3f\n", layer, area / 2; open = area = 0 }
        /^;LAYER:/ { close_loop(); layer = substr($0, 8) }
        /^G[01] / {
            if ($1 == "G0") close_loop()
            px = x; py = y
            for (i = 2; i <= NF; i++) {
                if ($i ~ /^X/) x = substr($i, 2)
                if ($i ~ /^Y/) y = substr($i, 2)
            }
            if ($1 == "G1") { open = 1; area += px * y - x * py }
        }
        END { close_loop() }'
}

# For absolute G0 and G1 moves on standard input: each axis's last step and its number of pulses.
steps_called_for() {
    awk -v per_mm="$1" '/^G[01] / {
            for (i = 2; i <= NF; i++) {
                axis = substr($i, 1, 1); value = substr($i, 2) * per_mm
                step = int(value + (value < 0 ? -0.5 : 0.5))
                pulses[axis] += step > at[axis] ? step - at[axis] : at[axis] - step
                at[axis] = step
            }
        }
        END { printf "X %d %d Y %d %d Z %d %d\n", at["X"], pulses["X"], at["Y"], pulses["Y"],
              at["Z"], pulses["Z"] }'
}

sum_of_column() {
    awk -v column="$1" '{ sum += $column } END { printf "%.6f\n", sum }'
}

# program 'LINE|LINE...': writes them to in.nc.
program() {
    tr '|' '\n' <<<"$1" >in.nc
}

# flattens_to 'LINE|LINE...' [OPTION...]: what gcode-flatten makes of in.nc, less G17, G21 and G90.
flattens_to() {
    exits 0 gcode-flatten "${@:2}" in.nc
    same "$(sed -E '/^;/d; s/ ?G(17|21|90)\b//g; s/^ //; /^$/d' out | paste -sd '|')" "$1"
}

# stats_are 'JQ CONDITION' [OPTION...]: of in.nc, which must have no error.
stats_are() {
    exits 0 gcode-lint --json "${@:2}" in.nc
    json_is ".stats | $1"
}

# finds RULES [OPTION...]: the rules that in.nc breaks, each once and in the order of the alphabet.
finds() {
    gcode-lint --json "${@:2}" in.nc >out 2>err || true
    same "$(jq -r '[.findings[].rule] | unique | join(" ")' out)" "$1"
}

# read_robot rapid|krl ARGUMENT...
read_robot() {
    python3 -B "$ROOT/tests/system/robot_$1.py" "${@:2}"
}
