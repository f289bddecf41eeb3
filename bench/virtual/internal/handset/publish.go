package handset

import (
	"context"
	"fmt"
	"math"

	"mcxbench/mcx/body"
)

// lasting is the Expires of what is to hold until further notice (TS 24.379 7.2.1A, 9.2.1.2).
const lasting = math.MaxUint32

// publication is one piece of event state at the server (RFC 3903).
type publication struct {
	etag string // empty while the server holds none of ours
}

// publish creates, changes or removes a publication at the participating function.
func (c *client) publish(ctx context.Context, p *publication, event string, expires uint32, parts []body.Part) error {
	req := c.newServiceRequest("PUBLISH", c.kit.PSI)
	req.Add("Event", event)
	req.Add("Expires", fmt.Sprint(expires))
	if p.etag != "" {
		req.Add("SIP-If-Match", p.etag)
	}
	if err := c.setBody(req, parts, c.protection()); err != nil {
		return err
	}
	res, err := c.sip.request(ctx, req)
	switch {
	case err != nil:
		return err
	case res.Status == 412 && p.etag != "": // The server has forgotten it (RFC 3903 clause 5).
		p.etag = ""
		return c.publish(ctx, p, event, expires, parts)
	case res.Status >= 300:
		return refusal(res)
	case expires == 0:
		p.etag = ""
	default:
		p.etag = res.Get("SIP-ETag")
	}
	return nil
}
