# shellcheck shell=bash
# What ten times the work costs each tool, in processor time and in memory.

MOST_TIME_RATIO=15
MOST_MEMORY_RATIO=12

# least_cost COMMAND...: the least processor time of a few runs, in seconds, and that run's peak memory in KB.
least_cost() {
    local run TIMEFORMAT='%3U %3S'
    for ((run = 0; run < ${RUNS:-3}; run++)); do
        { time /usr/bin/time -f %M -o peak "$@" >growth.out 2>growth.err </dev/null; } 2>used || end_run "$*: $(head -n 5 growth.err)"
        echo "$(awk '{ print $1 + $2 }' used) $(<peak)"
        # A long run varies little.
        awk '{ exit $1 + $2 > 2 }' used || break
    done | sort -g | head -n 1
}

# grows TITLE UNIT COUNT 'MAKER...' COMMAND...: a row for COUNT units of work against ten times as many.
# The maker gets the count as its last argument, and writes the files that the command reads.
grows() {
    local count maker cpu_s=() kb=() cost time_ratio memory_ratio
    [[ "$1 $2" == *"${ROWS:-}"* ]] || return 0
    read -ra maker <<<"$4"
    for count in "$3" $((10 * $3)); do
        "${maker[@]}" "$count"
        cost=$(least_cost "${@:5}")
        cpu_s+=("${cost% *}") kb+=("${cost#* }")
    done
    time_ratio=$(figure 1 "${cpu_s[1]} / ${cpu_s[0]}") memory_ratio=$(figure 1 "${kb[1]} / ${kb[0]}")
    row "\`$1\`" "$2" "$3" "$(figure 3 "${cpu_s[0]}")" "$(bold_over $MOST_TIME_RATIO "$time_ratio")" \
        $((kb[0] / 1024)) "$(bold_over $MOST_MEMORY_RATIO "$memory_ratio")"
}

bold_over() {
    awk -v most="$1" -v ratio="$2" 'BEGIN { print (ratio > most ? "**" ratio "**" : ratio) }'
}

# The rows are in tests/bench/growth, a file for each kind of tool. ROWS picks those whose first two cells contain it.
bench_growth() {
    local rows
    heading "Ten times the work" Tool Work From "CPU, s" "Time grows by" MB "Memory grows by"
    for rows in "$ROOT"/tests/bench/growth/*.sh; do
        # shellcheck source=/dev/null
        source "$rows"
    done
}
