package mmi

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"mcxbench/atcmd"
	"mcxbench/instruments"
	"mcxbench/instruments/gpio"
)

// Validate lists the mistakes in s.
func (s Settings) Validate() []instruments.Problem {
	v := validator{settings: s, problems: s.Settings.Validate(), wires: map[gpio.Line]wire{}}
	for _, p := range s.ADB.Validate() {
		v.add("adb."+p.Key, "%s", p.Text)
	}
	v.duration("operator_timeout", s.OperatorTimeout)
	v.duration("program_timeout", s.ProgramTimeout)
	for _, name := range sorted(s.Actions) {
		v.action(name, s.Actions[name])
	}
	for _, name := range sorted(s.Notifications) {
		v.notification(name, s.Notifications[name])
	}
	return v.problems
}

type validator struct {
	settings Settings
	problems []instruments.Problem
	wires    map[gpio.Line]wire // by the line, taken as active high
}

// wire is the first use of a GPIO line.
type wire struct {
	table     string
	input     bool
	activeLow bool
}

func (v *validator) add(key, format string, args ...any) {
	v.problems = append(v.problems, instruments.Problem{Key: key, Text: fmt.Sprintf(format, args...)})
}

// duration also catches a number with no unit, which is decoded as nanoseconds.
func (v *validator) duration(key string, d time.Duration) {
	if d < time.Millisecond {
		v.add(key, `%v is too short: give a time with its unit, such as "2s"`, d)
	}
}

func (v *validator) action(name Action, b ActionBinding) {
	table := "actions." + string(name)
	spec, known := actions[name]
	if !known && name != DefaultAction {
		v.add(table, "unknown action %q: %s", name, suggest(name, append(sorted(actions), DefaultAction)))
		return
	}
	names := append([]string{"action", "args"}, spec.args...)
	switch v.kind(table, b.kinds()) {
	case ViaAT:
		v.needPort(table)
		if b.AT == "" && spec.standard == nil {
			v.add(table+".at", "give the command: there is no standard one for this")
		} else if err := (atcmd.Command{Text: b.AT}).Validate(); err != nil && b.AT != "" {
			v.add(table+".at", "%v", err)
		}
		v.placeholders(table+".at", names, b.AT)
	case ViaADB:
		v.words(table+".adb", names, b.ADB)
	case ViaProgram:
		v.words(table+".program", names, b.Program)
	case ViaOperator:
		v.placeholders(table+".prompt", names, b.Prompt)
	case ViaGPIO:
		switch name {
		case DefaultAction:
			v.add(table, "one button cannot do every action: bind the line to an action by name")
		case PressPTT, ReleasePTT:
			v.add(table, `a pulse cannot hold PTT: give the line in [ptt], with driver = "gpio"`)
		}
		if b.Pulse != 0 {
			v.duration(table+".pulse", b.Pulse)
		}
		v.line(table, b.Line, b.gpioLine, false)
	}
}

func (v *validator) notification(name Notification, b NotificationBinding) {
	table := "notifications." + string(name)
	if _, known := notifications[name]; !known && name != DefaultNotification {
		v.add(table, "unknown notification %q: %s", name, suggest(name, append(sorted(notifications), DefaultNotification)))
		return
	}
	switch v.kind(table, b.kinds()) {
	case ViaAT:
		v.needPort(table)
		v.pattern(table+".at", name, b.AT)
	case ViaADB:
		v.pattern(table+".adb", name, b.ADB)
	case ViaProgram:
		v.words(table+".program", []string{"notification", "since"}, b.Program)
		v.tellsApart(table+".program", name, b.Program...)
	case ViaOperator:
		v.placeholders(table+".prompt", []string{"notification"}, b.Prompt)
		if b.Prompt != "" {
			v.tellsApart(table+".prompt", name, b.Prompt)
		}
	case ViaGPIO:
		if name == DefaultNotification {
			v.add(table, "one LED cannot show every notification: bind the line to a notification by name")
		}
		v.line(table, b.Line, b.gpioLine, true)
	}
}

// kind returns a binding's one kind, or nothing after noting what is wrong.
func (v *validator) kind(table string, kinds []Via) Via {
	switch {
	case !slices.Contains(vias, kinds[0]):
		v.add(table+".via", "%v", unknownVia(kinds[0]))
	case len(kinds) > 1:
		v.add(table, "this mixes the kinds %s: keep the keys of one", list(kinds))
	default:
		return kinds[0]
	}
	return ""
}

func (v *validator) needPort(table string) {
	if v.settings.Port == "" {
		v.add(table+".at", "an AT binding needs at_port in [ue]")
	}
}

func (v *validator) placeholders(key string, names []string, templates ...string) {
	for _, name := range placeholdersIn(templates...) {
		if !slices.Contains(names, name) {
			var choices []string
			for _, known := range names {
				choices = append(choices, "{"+known+"}")
			}
			v.add(key, "unknown placeholder {%s}: %s", name, suggest("{"+name+"}", choices))
		}
	}
}

func (v *validator) words(key string, names, words []string) {
	if len(words) == 0 || words[0] == "" || words[0] == "{args}" {
		v.add(key, `give the command and its arguments as a list, such as ["name", "argument"]`)
	}
	for _, word := range words {
		if word != "{args}" && slices.Contains(placeholdersIn(word), "args") && slices.Contains(names, "args") {
			v.add(key, "{args} stands for any number of words, so it must be a word of its own")
		}
	}
	v.placeholders(key, names, words...)
}

func (v *validator) pattern(key string, name Notification, template string) {
	v.placeholders(key, []string{"notification"}, template)
	switch pattern, err := compilePattern(template, name); {
	case err != nil:
		v.add(key, `%v (write \ before + ^ . ( and the like to mean the character itself)`, err)
	case pattern.MatchString(""):
		v.add(key, "give a regular expression that needs some text, or any line would count")
	default:
		v.tellsApart(key, name, template)
	}
}

// tellsApart keeps one sign from passing for every notification.
func (v *validator) tellsApart(key string, name Notification, templates ...string) {
	if name == DefaultNotification && !slices.Contains(placeholdersIn(templates...), "notification") {
		v.add(key, "the default must use {notification}, or one notification would count for all")
	}
}

func (v *validator) line(table string, offset *int, get func() gpio.Line, input bool) {
	if offset == nil || *offset < 0 {
		v.add(table+".line", "give the line's number on the chip, from 0")
		return
	}
	line := get()
	use := wire{table, input, line.ActiveLow}
	line.ActiveLow = false
	switch first, taken := v.wires[line]; {
	case !taken:
		v.wires[line] = use
	case first.input != use.input:
		v.add(table+".line", "%s uses this line too, and a line is either a button or an LED", first.table)
	case first.activeLow != use.activeLow:
		v.add(table+".active_low", "%s uses this line with the other polarity", first.table)
	}
}

func sorted[K ~string, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }

func list[S ~string](names []S) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}
	return strings.Join(texts, ", ")
}

// suggest names the choice that is nearest to got, or all if none is near.
func suggest[S ~string](got S, choices []S) string {
	text := strings.ToLower(string(got))
	best := slices.MinFunc(choices, func(a, b S) int { return distance(text, string(a)) - distance(text, string(b)) })
	if distance(text, string(best)) <= max(2, len(best)/3) {
		return fmt.Sprintf("did you mean %s?", best)
	}
	return "use one of " + list(choices)
}

// distance is the Levenshtein distance in bytes.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
