package handset

import (
	"errors"
	"fmt"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const allowedMethods = "INVITE, ACK, CANCEL, BYE, UPDATE, NOTIFY, MESSAGE, OPTIONS"

// rejection is why a request from the network is refused, and how.
type rejection struct {
	status  int
	warning string // the text of a Warning (TS 24.379 4.4), if it has one
	cause   error
}

func (r *rejection) Error() string { return fmt.Sprintf("refused with %d: %v", r.status, r.cause) }

// serve answers a request from the network.
func (c *client) serve(r *sipua.Request) {
	var err error
	switch r.Method {
	case "ACK", "CANCEL": // The endpoint has done all that they need.
	case "NOTIFY":
		err = c.notified(r)
	case "MESSAGE":
		err = c.messaged(r)
	case "BYE", "UPDATE", "INVITE":
		err = c.callRequest(r)
	case "OPTIONS":
		res := sipmsg.NewResponse(r.Message, 200)
		res.Add("Allow", allowedMethods)
		err = r.Respond(res)
	default:
		err = &rejection{status: 501, cause: errors.New("the method is unknown")}
	}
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

// messaged answers a MESSAGE. The only kind that it takes is a location
// configuration (TS 24.379 13.3.2), for which it sends no reports.
func (c *client) messaged(r *sipua.Request) error {
	parts, err := c.readBody(r.Message)
	if err != nil {
		return err
	}
	if _, ok := body.Find(parts, body.TypeLocation); !ok {
		return &rejection{status: 488, cause: errors.New("it has no location information")}
	}
	return r.Reply(200)
}
