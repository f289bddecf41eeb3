package handset

import (
	"fmt"
	"strings"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipua"
)

// A feature of the client joins in from its own file, with declarations such as
//
//	var _ = onAction("answer-call", 0, func(c *client, _ []string) { c.answerCall() })
//
// The tables are complete before any handset is made, and never change.
var (
	actions         = map[string]action{}
	messageHandlers []messageHandler
	hooks           = map[moment][]func(*client){}
)

// registered is what a declaration of a feature has for a value.
type registered struct{}

// action is something that a user can do to the client.
type action struct {
	args int
	// do must not wait, or it would hold up the actions after it.
	do func(c *client, args []string)
}

// onAction makes an action of AT^MMI known. It runs on the userInput queue.
func onAction(name string, args int, do func(c *client, args []string)) registered {
	if _, taken := actions[name]; taken {
		panic("handset: the action " + name + " is declared twice")
	}
	actions[name] = action{args, do}
	return registered{}
}

// message is a MESSAGE from the network, with its bodies in clear.
type message struct {
	*sipua.Request
	parts []body.Part
	info  body.Info // empty if it has no such body
}

// part returns the content of the body of a media type, or nil.
func (m message) part(mediaType string) []byte {
	p, _ := body.Find(m.parts, mediaType)
	return p.Data
}

// assertsService returns an error unless the network says that the message is of the MCPTT service.
func (m message) assertsService() error {
	if got := m.Get("P-Asserted-Service"); !strings.EqualFold(got, mcx.ICSI) {
		return &rejection{status: 488, cause: fmt.Errorf("P-Asserted-Service: got %q, want %s", got, mcx.ICSI)}
	}
	return nil
}

type messageHandler struct {
	takes func(message) bool
	// take runs on the inbox queue and must not wait. Its error refuses the
	// MESSAGE. Otherwise 200 is sent, and only then is then called, unless it is nil.
	take func(*client, message) (then func(), err error)
}

// onMessage makes a kind of MESSAGE known. One MESSAGE may be of several kinds.
func onMessage(takes func(message) bool, take func(*client, message) (then func(), err error)) registered {
	messageHandlers = append(messageHandlers, messageHandler{takes, take})
	return registered{}
}

// carrying picks the messages that have a body of a media type.
func carrying(mediaType string) func(message) bool {
	return func(m message) bool { return m.part(mediaType) != nil }
}

// moment is a point in the life of a client.
type moment int

const (
	switchedOn   moment = iota // the client's queues run, and nobody has signed in
	serviceReady               // the user is authorised, and has the configuration and the group keys
	switchingOff               // the client's tasks still run, unless the battery came out
)

// at has a function called at a moment. It must not wait, but may spawn a task.
func at(when moment, do func(*client)) registered {
	hooks[when] = append(hooks[when], do)
	return registered{}
}

func (c *client) reach(now moment) {
	for _, do := range hooks[now] {
		do(c)
	}
}
