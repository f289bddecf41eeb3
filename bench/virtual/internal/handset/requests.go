package handset

import (
	"errors"
	"fmt"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const allowedMethods = "INVITE, ACK, CANCEL, BYE, UPDATE, PRACK, INFO, REFER, NOTIFY, MESSAGE, OPTIONS"

// rejection is why a request from the network is refused, and how.
type rejection struct {
	status  int
	warning string // the text of a Warning (TS 24.379 4.4), if it has one
	cause   error
}

func (r *rejection) Error() string { return fmt.Sprintf("refused with %d: %v", r.status, r.cause) }

// asRejection makes a bad request of an error that does not say how to refuse.
func asRejection(err error) error {
	if _, ok := errors.AsType[*rejection](err); ok {
		return err
	}
	return &rejection{status: 400, cause: err}
}

// serve answers a request from the network.
func (c *client) serve(r *sipua.Request) {
	var err error
	switch r.Method {
	case "ACK", "CANCEL": // The endpoint has done all that they need.
	case "NOTIFY":
		err = c.notified(r)
	case "MESSAGE":
		err = c.messaged(r)
	case "INVITE", "BYE", "UPDATE", "PRACK", "INFO", "REFER":
		err = c.callRequest(r)
	case "OPTIONS":
		res := sipmsg.NewResponse(r.Message, 200)
		res.Add("Allow", allowedMethods)
		err = r.Respond(res)
	default:
		err = &rejection{status: 501, cause: errors.New("the method is unknown")}
	}
	c.refuse(r, err)
}

// refuse logs why a request failed, and answers it if the error says how. With no error it does nothing.
func (c *client) refuse(r *sipua.Request, err error) {
	c.report(r.Summary(), err)
	if malformed, ok := errors.AsType[*sipmsg.Error](err); ok {
		err = &rejection{status: malformed.Status, cause: err}
	}
	if no, ok := errors.AsType[*rejection](err); ok {
		res := sipmsg.NewResponse(r.Message, no.status)
		if no.warning != "" {
			res.Add("Warning", fmt.Sprintf("399 %s %s", c.kit.Domain, sipmsg.Quote(no.warning)))
		}
		c.report(r.Summary(), r.Respond(res))
	}
}

// messaged answers a MESSAGE.
func (c *client) messaged(r *sipua.Request) (err error) {
	m := message{Request: r}
	if m.parts, err = c.readBody(r.Message); err != nil {
		return err
	}
	if data := m.part(body.TypeInfo); data != nil {
		if m.info, err = body.ParseInfo(data); err != nil {
			return &rejection{status: 400, cause: err}
		}
	}
	var sequels []func()
	for _, h := range messageHandlers {
		if !h.takes(m) {
			continue
		}
		then, err := h.take(c, m)
		if err != nil {
			return asRejection(err)
		}
		sequels = append(sequels, then)
	}
	if len(sequels) == 0 {
		return &rejection{status: 488, cause: errors.New("it is of no kind that the client knows")}
	}
	err = r.Reply(200)
	for _, then := range sequels {
		if then != nil {
			then()
		}
	}
	return err
}
