package handset

import (
	"bytes"
	"context"
	"errors"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
	"mcxbench/mcx/xmlsec"
)

// invitation is what sets one kind of outgoing call apart from another.
type invitation struct {
	parts           []body.Part // all but the SDP offer
	answerMode      string
	implicitRequest bool
	keys            mediaKeys
}

// originate makes a call. It calls prepare once the configuration is there.
func (c *client) originate(what string, prepare func() (invitation, error)) {
	c.mu.Lock()
	signedIn := c.signingIn
	c.mu.Unlock()
	if !signedIn {
		c.report(what, errors.New("nobody is signed in"))
		return
	}
	c.beginCall(what, func(ctx context.Context, k *call) error {
		select {
		case <-c.ready:
		case <-k.hangUp:
			return nil
		case <-ctx.Done():
			return nil
		}
		inv, err := prepare()
		if err != nil {
			return err
		}
		s, err := c.openStream(inv.keys, inv.implicitRequest)
		if err != nil {
			return err
		}
		defer s.close()
		c.mu.Lock()
		k.stream = s
		c.mu.Unlock()

		answer, err := c.invite(ctx, k, inv)
		if err != nil {
			return err
		}
		parts, err := c.readBody(answer)
		if err == nil {
			description, _ := body.Find(parts, body.TypeSDP)
			err = s.start(description.Data)
		}
		if err != nil { // An answer that cannot be used ends the call (RFC 3261 13.2.2.4).
			return errors.Join(err, c.leave(ctx, k))
		}
		return c.converse(ctx, k, answer)
	})
}

// invite sets up the call's dialog, and returns the 200 that it has acknowledged.
func (c *client) invite(ctx context.Context, k *call, inv invitation) (*sipmsg.Message, error) {
	req, err := c.newInvite(inv, k.stream.offer().Marshal())
	if err != nil {
		return nil, err
	}
	tx, err := c.sip.send(ctx, req)
	if err != nil {
		return nil, err
	}
	select {
	case <-tx.Done():
	case <-ctx.Done():
	case <-k.hangUp:
		signal(k.hangUp) // If the 200 crosses the CANCEL, a BYE must follow.
		if _, err := tx.Cancel(ctx); err != nil && !errors.Is(err, sipua.ErrAnswered) {
			return nil, err
		}
	}
	res, err := tx.Final(ctx)
	if err != nil {
		return nil, err
	}
	if res.Status >= 300 {
		return nil, refusal(res.Message)
	}
	dialog, err := sipua.NewClientDialog(tx.Request, res.Message)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	k.dialog = dialog
	c.mu.Unlock()
	if err := sleep(ctx, c.quirks[slow]); err != nil {
		return nil, err
	}
	return res.Message, tx.Ack(ctx, dialog.NewAck(tx.Request))
}

// newInvite has what the INVITE of every kind of call has (TS 24.379 10.1.1.2.1.1, steps 4 to 11).
func (c *client) newInvite(inv invitation, offer []byte) (*sipmsg.Message, error) {
	req := c.newServiceRequest("INVITE", c.kit.PSI)
	req.Add("Contact", c.sip.contact().String())
	for _, tag := range featureTags() {
		req.Add("Accept-Contact", "*;"+tag.String()+";require;explicit")
	}
	req.Add("Answer-Mode", inv.answerMode)
	req.Add("Supported", "timer")
	req.Add("Session-Expires", "1800")
	req.Add("Allow", allowedMethods)
	req.Add("Accept", body.TypeSDP+", "+body.TypeInfo)

	protection := c.protection()
	if c.quirks.has(clearXML) {
		protection = xmlsec.Options{}
	}
	parts, err := c.protect(append([]body.Part{{Type: body.TypeSDP, Data: offer}}, inv.parts...), protection)
	if err != nil {
		return nil, err
	}
	for i, part := range parts {
		if part.Type == body.TypeInfo && c.quirks.has(badXMLSignature) {
			parts[i].Data = append(bytes.Clone(part.Data), "<!-- sent -->"...)
		}
	}
	req.SetBody(body.Join(parts))
	return req, nil
}
