package handset

import (
	"strings"

	"mcxbench/bench/virtual/internal/handset/atport"
)

// act is the maker's command AT^MMI="<action>"[,"<arg>"...]. Its OK says that
// the user has acted, and nothing of what comes of it.
func (h *Handset) act(command atport.Command) error {
	switch {
	case command.Form != atport.Set:
		return atport.ErrSyntax
	case command.Is("switch-on"):
		return h.switchOn()
	case command.Is("switch-off"):
		return h.switchOff("0")
	case command.Is("reset-utc"):
		if c := h.running(); c != nil {
			c.receiver.Reset()
		}
		return nil
	}
	a, known := actions[command.Args[0]]
	if !known {
		a, known = callAction(command.Args[0])
	}
	c, args := h.running(), command.Args[1:]
	switch {
	case !known:
		return atport.ErrNotSupported
	case len(args) != a.args:
		return atport.ErrParameters
	case c == nil:
		return atport.ErrNotAllowed
	}
	c.userInput.put(func() { a.do(c, args) })
	return nil
}

// notify shows the user something, as the line ^MMI: "<notification>"[,"<detail>"...].
func (h *Handset) notify(notification string, details ...string) {
	words := []string{atport.Quote(notification)}
	for _, detail := range details {
		words = append(words, atport.Quote(detail))
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for port := range h.ports {
		port.Unsolicited("^MMI: " + strings.Join(words, ","))
	}
}
