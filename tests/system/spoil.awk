# From from_s on, the values of `key` in lines of JSON are as `how` says: frozen, missing or nan.
BEGIN { pattern = "\"" key "\":[-+.0-9e]+" }
{
    match($0, /"time_s":([.0-9]+)/, time)
    if (time[1] + 0 < from_s || last == "") {
        if (match($0, pattern))
            last = substr($0, RSTART, RLENGTH)
    } else {
        gsub(pattern, how == "frozen" ? last : how == "nan" ? "\"" key "\":\"nan\"" : "\"gone\":0")
    }
    print
    fflush()
}
