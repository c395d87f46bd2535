# shellcheck shell=bash
# Completion for coelute. It asks the program for commands, options, plugins and parameters, so
# that it knows third parties' plugins too.

# _coelute_plugins PROGRAM KINDS: the names of the plugins whose kind matches the pattern KINDS.
_coelute_plugins() {
    "$1" plugins 2>/dev/null | awk -v kinds="^($2)\$" '$1 ~ kinds {print $2}'
}

# _coelute_settings PROGRAM WORD: "STEP." or, once WORD has that, "STEP.PARAM=".
_coelute_settings() {
    if [[ $2 == *.* ]]; then
        "$1" plugins "${2%%.*}" 2>/dev/null | sed -n "s/^  \([a-z][a-z0-9-]*\).*/\1=/p" |
            while read -r name; do printf '%s.%s\n' "${2%%.*}" "$name"; done
    else
        _coelute_plugins "$1" '[a-z]+' | sed 's/$/./'
    fi
}

# _coelute_words PROGRAM WORD PREVIOUS: the words that fit, or nothing where a file does.
_coelute_words() {
    local command=${COMP_WORDS[1]}
    case $COMP_CWORD:$command:$3:$2 in
    1:*)
        "$1" --help | awk '$1 == "coelute" && /^  / {print $2}'
        echo --help --version
        ;;
    *:-m:* | *:--method:*) _coelute_plugins "$1" aligner ;;
    *:--skip:* | *:--add:*) _coelute_plugins "$1" 'filter|aligner|analyser|writer' ;;
    *:-s:* | *:--set:*) _coelute_settings "$1" "$2" ;;
    *:--fit-on:*) echo qc sample standard ;;
    *:*:*:-*) "$1" "$command" --help 2>/dev/null | sed -n 's/^  \(-.,\|   \) \(--[a-z-]*\).*/\2/p' ;;
    2:plugin:*) echo new check ;;
    3:plugin:new:*) echo reader filter stream-filter aligner analyser writer ;;
    2:plugins:*) _coelute_plugins "$1" '[a-z]+' ;;
    esac
}

_coelute() {
    local word words=()
    read -r -d '' -a words < <(_coelute_words "${1/#\~\//$HOME/}" "$2" "$3" | sort -u) || true
    COMPREPLY=()
    for word in "${words[@]}"; do
        if [[ $word == "$2"* ]]; then
            COMPREPLY+=("$word")
        fi
    done
    if [[ ${COMPREPLY[0]:-} == *[.=] ]]; then
        compopt -o nospace 2>/dev/null || true
    fi
}

complete -o default -o bashdefault -F _coelute coelute
