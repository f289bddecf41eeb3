package handset

import (
	"errors"

	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
)

type callKind string

const (
	prearrangedCall callKind = "prearranged"
	chatCall        callKind = "chat"
	privateCall     callKind = "private"
)

type commencement string

const (
	automatic      commencement = "automatic"
	forceAutomatic commencement = "force-automatic"
	manual         commencement = "manual"
)

// callOrder describes a call that is to be made.
type callOrder struct {
	kind          callKind
	targets       []string
	commencement  commencement
	implicitFloor bool
	amend         func(*body.Info)
	outcome       func(error)
}

type callFacts struct {
	session, group           string
	emergency, imminentPeril bool
}

func (c *client) placeCall(o callOrder) { c.startGroupCall(o.targets[0]) }

func (c *client) ongoingCall() (callFacts, bool) { return callFacts{}, c.currentCall().dialog != nil }

func (c *client) callEnded() <-chan struct{} { return nil }

func (c *client) answerMode() string { return string(automatic) }

func (c *client) feedFloor(m *floor.Message) {
	if s := c.currentCall().stream; s != nil {
		s.post(func() { s.participant.Receive(m) })
	}
}

func (c *client) feedSpeech(datagram []byte) error {
	if s := c.currentCall().stream; s != nil {
		return s.hear(datagram)
	}
	return errors.New("there is no call")
}
