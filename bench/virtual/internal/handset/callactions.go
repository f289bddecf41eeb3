package handset

// callAction returns what the user can do in calls and to the floor.
func callAction(name string) (action, bool) {
	a, ok := map[string]action{
		"start-group-call": {1, func(c *client, args []string) { c.startGroupCall(args[0]) }},
		"release-call":     {0, func(c *client, _ []string) { c.releaseCall() }},
		"press-ptt":        {0, func(c *client, _ []string) { c.pushToTalk(true) }},
		"release-ptt":      {0, func(c *client, _ []string) { c.pushToTalk(false) }},
	}[name]
	return a, ok
}
