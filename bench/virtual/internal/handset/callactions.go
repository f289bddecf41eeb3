package handset

import "fmt"

// callAction returns what the user can do in calls and to the floor.
func callAction(name string) (action, bool) {
	job := func(args int, do func(b *switchboard, args []string) error) action {
		return action{args, func(c *client, args []string) { c.calls.do(func() { c.report(name, do(c.calls, args)) }) }}
	}
	plain := func(do func(*switchboard) error) action {
		return job(0, func(b *switchboard, _ []string) error { return do(b) })
	}
	a, ok := map[string]action{
		"start-call": {3, func(c *client, args []string) {
			o, err := parseOrder(args[0], args[1], args[2])
			if c.report(name, err); err == nil {
				c.placeCall(o)
			}
		}},
		"start-group-call": {1, func(c *client, args []string) {
			c.placeCall(callOrder{kind: prearrangedCall, targets: args, commencement: automatic})
		}},
		"modify-call": job(1, func(b *switchboard, args []string) error {
			o, err := parseOptions(args[0])
			if err != nil {
				return err
			}
			return b.changePriority(o)
		}),
		"answer-call":            plain((*switchboard).answer),
		"decline-call":           plain((*switchboard).decline),
		"release-call":           plain((*switchboard).hangUp),
		"press-ptt":              {0, func(c *client, _ []string) { c.pushToTalk(true) }},
		"release-ptt":            {0, func(c *client, _ []string) { c.pushToTalk(false) }},
		"request-queue-position": plain((*switchboard).askQueuePosition),
		"set-answer-mode":        {1, func(c *client, args []string) { c.report(name, c.setAnswerMode(commencement(args[0]))) }},
		"pre-establish-session":  plain((*switchboard).preEstablish),
		"modify-session":         plain((*switchboard).modifyStanding),
		"release-session":        plain((*switchboard).releaseStanding),
	}[name]
	return a, ok
}

func (c *client) setAnswerMode(mode commencement) error {
	if mode != automatic && mode != manual {
		return fmt.Errorf("got the mode %q, want %s or %s", mode, automatic, manual)
	}
	c.calls.shared.Lock()
	c.calls.shared.answerMode = mode
	c.calls.shared.Unlock()
	c.republishSettings()
	return nil
}
