package procedure

import (
	"strings"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
)

// A handset need follow an INVITE's Answer-Mode only if its own setting agrees (TS 24.379 10.1.1.2.1.2,
// 11.1.1.2.1.2), and that setting may outlast a power cycle. These end the preamble of a case that
// depends on it. They do nothing if the handset has published the setting already.
var (
	AnswersAutomatically = answerMode(body.AnswerAutomatic, "auto")
	AnswersManually      = answerMode(body.AnswerManual, "manual")
)

// answerMode goes by how the mode's name begins, since RFC 4354 and TS 24.379 spell it differently.
func answerMode(mode, stem string) bench.Procedure {
	return bench.Procedure{Text: "the answer mode " + mode, Run: func(t *bench.T) {
		isSet := func() bool { return strings.HasPrefix(t.MCX.AnswerMode(), stem) }
		if isSet() {
			return
		}
		t.Act(mmi.SetAnswerMode, mode)
		glimpse(t, t.Settings.Timeouts.Message, func(m *server.Message) bool {
			return m.Kind == server.ServiceSettings && !m.At.Before(t.Cue().At)
		})
		if !isSet() {
			t.Note("the handset has not published the answer mode " + mode + ", which its user has set")
		}
		releaseRRC(t)
	}}
}
