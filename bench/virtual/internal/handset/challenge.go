package handset

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcxbench/mcx/aka"
	"mcxbench/mcx/sipmsg"
)

const akaAlgorithm = "AKAv1-MD5"

// credentials answer one AKA challenge (RFC 3310). Nil stands for "no challenge yet".
type credentials struct {
	challenge sipmsg.Params
	password  []byte // RES, or nothing with auts
	auts      []byte
	uses      int
}

// answer gives a 401's challenge to the USIM. The keys are nil if it asks for a resynchronisation.
func (r *registration) answer(res *sipmsg.Message) (*credentials, *aka.Response, error) {
	for _, value := range res.All("WWW-Authenticate") {
		challenge, err := sipmsg.ParseAuth(value)
		if err != nil || !strings.EqualFold(challenge.Params.Get("algorithm"), akaAlgorithm) {
			continue
		}
		nonce, err := base64.StdEncoding.DecodeString(challenge.Params.Get("nonce"))
		if err != nil || len(nonce) < 32 {
			return nil, nil, fmt.Errorf("the nonce %q does not hold RAND and AUTN", challenge.Params.Get("nonce"))
		}
		keys, err := r.usim.Authenticate([16]byte(nonce), [16]byte(nonce[16:]))
		switch {
		case err != nil:
			return nil, nil, err
		case keys.AUTS != nil:
			return &credentials{challenge: challenge.Params, auts: keys.AUTS}, nil, nil
		case r.client.quirks.has(wrongRES):
			keys.RES[0] ^= 1
		}
		return &credentials{challenge: challenge.Params, password: keys.RES}, &keys, nil
	}
	return nil, nil, errors.New("the 401 has no " + akaAlgorithm + " challenge")
}

// authorization returns the Authorization of a REGISTER (TS 24.229 5.1.1.2.2, 5.1.1.5.1).
func (c *credentials) authorization(impi, domain string, req *sipmsg.Message) sipmsg.Auth {
	a := sipmsg.Auth{Scheme: "Digest"}
	quoted := func(name, value string) {
		a.Params = append(a.Params, sipmsg.Param{Name: name, Value: value, Quoted: true})
	}
	quoted("username", impi)
	quoted("uri", req.URI)
	if c == nil {
		quoted("realm", domain)
		quoted("nonce", "")
		quoted("response", "")
		return a
	}
	for _, name := range []string{"realm", "nonce", "opaque"} {
		if c.challenge.Has(name) {
			quoted(name, c.challenge.Get(name))
		}
	}
	a.Params = a.Params.With("algorithm", akaAlgorithm)
	if slices.Contains(sipmsg.SplitList(c.challenge.Get("qop")), "auth") {
		c.uses++
		a.Params = a.Params.With("qop", "auth").With("nc", fmt.Sprintf("%08x", c.uses))
		quoted("cnonce", sipmsg.NewID())
	}
	if c.auts != nil {
		quoted("auts", base64.StdEncoding.EncodeToString(c.auts))
	}
	quoted("response", a.Digest(req.Method, c.password, req.Body))
	return a
}
