package scpisim

import (
	"strconv"
	"strings"
)

// maxEcho is how much of a refused command its error text repeats.
const maxEcho = 60

func (in *Instrument) registerErrorQueue() {
	next := func(*Call) string {
		if len(in.queue) == 0 {
			return in.options.NoError
		}
		e := in.queue[0]
		in.queue = in.queue[1:]
		return e.Error()
	}
	in.Query("SYSTem:ERRor[:NEXT]", next)
	in.Query("SYSTem:ERRor:COUNt", func(*Call) string { return strconv.Itoa(len(in.queue)) })
	in.Query("SYSTem:ERRor:ALL", func(c *Call) string {
		entries := []string{next(c)}
		for len(in.queue) > 0 {
			entries = append(entries, next(c))
		}
		return strings.Join(entries, ",")
	})
}

// push queues e with the start of the command after a semicolon (SCPI-99 21.8).
func (in *Instrument) push(e Error, u unit) {
	if len(in.queue) == maxQueue {
		in.queue[maxQueue-1] = errOverflow
		return
	}
	e.Text += ";" + u.text[:min(len(u.text), maxEcho)]
	in.queue = append(in.queue, e)
}

func isErrorQuery(words []string) bool {
	return len(words) > 1 && strings.HasPrefix(words[0], "SYST") && strings.HasPrefix(words[1], "ERR")
}
