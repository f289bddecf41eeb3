package mmi

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestEachMistakeHasItsKeyAndItsCure(t *testing.T) {
	const port = "at_port = 'p'\n"
	for file, want := range map[string][2]string{
		"actions.swich-on.via = 'none'":                                                  {"actions.swich-on", "did you mean switch-on?"},
		"actions.dance.via = 'none'":                                                     {"actions.dance", "use one of accept-affiliation, "},
		"notifications.Floor_Granted.via = 'none'":                                       {"notifications.Floor_Granted", "did you mean floor-granted?"},
		"actions.start-group-call.adb = ['am', '{grop}']":                                {"actions.start-group-call.adb", "did you mean {group}?"},
		"actions.default.program = ['p', '{group}']":                                     {"actions.default.program", "use one of {action}, {args}"},
		"actions.sign-in.program = ['p', '-a={args}']":                                   {"actions.sign-in.program", "a word of its own"},
		"actions.sign-in.program = []":                                                   {"actions.sign-in.program", "as a list"},
		"actions.sign-in.prompt = '{user}'":                                              {"actions.sign-in.prompt", "{username}"},
		"actions.sign-in = {via = 'none', adb = ['x']}":                                  {"actions.sign-in", "mixes the kinds none, adb"},
		"actions.release-call.at = 'ATH'":                                                {"actions.release-call.at", "needs at_port"},
		port + "actions.release-call.at = '+CHUP'":                                       {"actions.release-call.at", `starts with "AT"`},
		port + "actions.release-call.via = 'at'":                                         {"actions.release-call.at", "no standard one"},
		"actions.switch-on.pulse = '1s'":                                                 {"actions.switch-on.line", "line's number"},
		"actions.switch-on = {line = 1, pulse = 3}":                                      {"actions.switch-on.pulse", "with its unit"},
		"actions.press-ptt.line = 1":                                                     {"actions.press-ptt", "[ptt]"},
		"actions.default.line = 1":                                                       {"actions.default", "by name"},
		"notifications.default.line = 1":                                                 {"notifications.default", "by name"},
		"notifications.default.adb = 'granted'":                                          {"notifications.default.adb", "must use {notification}"},
		"notifications.default.program = ['p']":                                          {"notifications.default.program", "must use {notification}"},
		"notifications.floor-granted.adb = '.*'":                                         {"notifications.floor-granted.adb", "any line would count"},
		"notifications.floor-granted.via = 'adb'":                                        {"notifications.floor-granted.adb", "give a regular expression"},
		port + "notifications.floor-granted.at = '+FLOOR: 1'":                            {"notifications.floor-granted.at", `write \ before +`},
		"operator_timeout = 60":                                                          {"operator_timeout", "with its unit"},
		"adb.timeout = '0s'":                                                             {"adb.timeout", ""},
		"at_baud = 0":                                                                    {"at_baud", "115200"},
		"actions.switch-on.line = 1\nnotifications.floor-granted.line = 1":               {"notifications.floor-granted.line", "actions.switch-on uses this line"},
		"actions.switch-on.line = 1\nactions.switch-off = {line = 1, active_low = true}": {"actions.switch-on.active_low", "other polarity"},
	} {
		if got := decode(t, file).Validate(); len(got) != 1 || got[0].Key != want[0] || !strings.Contains(got[0].Text, want[1]) {
			t.Errorf("%s:\ngot %v, want %q", file, got, want)
		}
	}
	if got := decode(t, "at_baud = 0\nactions.x.via = 'none'\nnotifications.y.via = 'none'").Validate(); len(got) != 3 {
		t.Errorf("got %v, want all three mistakes", got)
	}
}

func TestWhichBindingApplies(t *testing.T) {
	for file, want := range map[string][3]Via{ // switch-on, sign-in, floor-granted
		"":                            {ViaOperator, ViaOperator, ViaOperator},
		"at_port = 'p'":               {ViaAT, ViaOperator, ViaOperator},
		"actions.default.adb = ['x']": {ViaADB, ViaADB, ViaOperator},
		"at_port = 'p'\nactions.default.via = 'none'":                                 {ViaAT, ViaNone, ViaOperator},
		makersCommands + "actions.switch-on.via = 'Operator'":                         {ViaOperator, ViaAT, ViaAT},
		makersCommands + "actions.sign-in = {}\nnotifications.floor-granted.line = 0": {ViaAT, ViaOperator, ViaGPIO},
	} {
		s := decode(t, file)
		if got := [3]Via{s.ActionVia(SwitchOn), s.ActionVia(SignIn), s.NotificationVia(FloorGranted)}; got != want || s.Validate() != nil {
			t.Errorf("%q: got %v, %v; want %v", file, got, s.Validate(), want)
		}
	}
}

func TestUsualPromptsUseTheirOwnArguments(t *testing.T) {
	for name, spec := range actions {
		for _, used := range placeholdersIn(spec.prompt) {
			if !slices.Contains(spec.args, used) || isSecret(used) {
				t.Errorf("the prompt of %s uses {%s}", name, used)
			}
		}
	}
}

func manual(t *testing.T) string {
	text, err := os.ReadFile("../../docs/handset.md")
	wantNil(t, err)
	return string(text)
}

func TestManualListsEveryName(t *testing.T) {
	rows := func(heading string) (names []string) {
		_, text, _ := strings.Cut(manual(t), "\n## "+heading+"\n")
		text, _, _ = strings.Cut(text, "\n#")
		for _, row := range regexp.MustCompile("(?m)^\\| `([a-z-]+)` \\|([^|]*)").FindAllStringSubmatch(text, -1) {
			names = append(names, strings.Join(append(row[1:2:2], placeholdersIn(row[2])...), " "))
		}
		return slices.Sorted(slices.Values(names))
	}
	var want []string
	for _, name := range sorted(actions) {
		want = append(want, strings.Join(append([]string{string(name)}, actions[name].args...), " "))
	}
	if got := rows("Actions"); !slices.Equal(got, want) {
		t.Errorf("the manual has the actions %q, the code %q", got, want)
	}
	if got, want := list(rows("Notifications")), list(sorted(notifications)); got != want {
		t.Errorf("the manual has the notifications %q, the code %q", got, want)
	}
}

func TestManualHasEveryKeyAndValidExamples(t *testing.T) {
	text := manual(t)
	for _, table := range []any{Settings{}, Settings{}.ADB, ActionBinding{}, NotificationBinding{}} {
		for _, field := range reflect.VisibleFields(reflect.TypeOf(table)) {
			if key, _, _ := strings.Cut(field.Tag.Get("toml"), ","); key != "" && !regexp.MustCompile("[`.]"+key+"[`.\\]]").MatchString(text) {
				t.Errorf("the manual lacks the key %s", key)
			}
		}
	}
	examples := regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(text, -1)
	if len(examples) == 0 {
		t.Error("the manual has no example")
	}
	for _, example := range examples {
		file := strings.NewReplacer("[ue]\n", "", "[ue.", "[").Replace(example[1])
		if problems := decode(t, file).Validate(); problems != nil {
			t.Errorf("%s: %v", example[1], problems)
		}
	}
}
