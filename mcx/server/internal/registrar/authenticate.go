package registrar

import (
	"bytes"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const (
	algorithm = "AKAv1-MD5"
	// challengeTime is how long a challenge awaits its answer: reg-await-auth of TS 24.229 table 7.7.1.
	challengeTime = 4 * time.Minute
	// maxChallenges is how many are remembered, so that a reused nonce can be named as such.
	maxChallenges = 64
)

// challenge is one 401.
type challenge struct {
	nonce, realm string
	vector       aka.Vector
	peer         netip.Addr
	at           time.Time
	channel      *channel // nil without IPsec

	spent bool // it has been answered, rightly or not
	// Of its latest right answer, if there was one:
	count    uint64
	callID   string
	sequence uint32
}

// credentials returns the Digest credentials, or the zero value if there are none.
func (g *Registrar) credentials(r *sipua.Request) (sipmsg.Auth, *mcx.Finding) {
	var found sipmsg.Auth
	for _, value := range r.All("Authorization") {
		a, err := sipmsg.ParseAuth(value)
		if err != nil {
			return a, new(finding("REGISTER Authorization", err.Error(), "Digest credentials", "RFC 3261 25.1"))
		}
		if strings.EqualFold(a.Scheme, "Digest") && (found.Scheme == "" || g.findChallenge(a.Params.Get("nonce")) != nil) {
			found = a
		}
	}
	return found, nil
}

func (g *Registrar) findChallenge(nonce string) *challenge {
	if i := slices.IndexFunc(g.challenges, func(c *challenge) bool { return c.nonce == nonce }); i >= 0 {
		return g.challenges[i]
	}
	return nil
}

// open returns the challenge that awaits its answer, or nil.
func (g *Registrar) open() *challenge {
	if n := len(g.challenges); n > 0 && !g.challenges[n-1].spent && time.Since(g.challenges[n-1].at) < challengeTime {
		return g.challenges[n-1]
	}
	return nil
}

// realm is the home domain: ours, or the private identity's if the handset registers there.
func (g *Registrar) realm(r *sipua.Request) string {
	uri, _ := sipmsg.ParseURI(r.URI)
	if _, home, _ := strings.Cut(g.Identities.IMPI, "@"); home != "" && strings.EqualFold(uri.Host, home) {
		return home
	}
	return g.Identities.Domain
}

// authenticate returns the challenge that vouches for r, and any warnings in the outcome.
// If there is none, the outcome is the whole answer.
func (g *Registrar) authenticate(r *sipua.Request, a sipmsg.Auth) (*challenge, Outcome) {
	nonce := a.Params.Get("nonce")
	c, b := g.findChallenge(nonce), g.binding
	switch {
	case c != nil && c == g.open() && c.peer == r.Flow.Remote.Addr():
		return g.checkAnswer(r, a, c)

	case b != nil && b.proof.channel != nil && b.proof.channel.pair.Carries(r.Flow):
		// The associations vouch for it; its response is only the last one over again (TS 24.229 5.1.1.4.2).
		if bad := b.proof.channel.checkVerify(r); bad != nil {
			return nil, g.refuseAgreement(r, b.proof.channel, *bad)
		}
		return b.proof, Outcome{}

	case nonce == "":
		return nil, g.challenge(r)

	case c == nil || !c.spent:
		return nil, g.challenge(r, warning("REGISTER Authorization nonce", "the unknown or outdated "+shown(nonce),
			"that of the latest challenge, or an empty one", "RFC 3310 3.2"))
	}
	return g.checkReuse(r, a, c)
}

// checkReuse judges a nonce that has been answered before.
func (g *Registrar) checkReuse(r *sipua.Request, a sipmsg.Auth, c *challenge) (*challenge, Outcome) {
	sequence, _ := r.CSeq()
	// The handset that answered it may show it again in a later request, until it is challenged anew.
	same := c.callID != "" && c.peer == r.Flow.Remote.Addr() && g.open() == nil
	counted := same && nonceCount(a) > c.count && rightResponse(r, a, c)
	if counted && !g.IPsec.Enabled && g.binding != nil && g.binding.proof == c {
		c.count, c.callID, c.sequence = nonceCount(a), r.CallID(), sequence
		return c, Outcome{}
	}
	reused := finding("REGISTER Authorization nonce", "the reused "+shown(c.nonce), "a nonce that has not been answered, or a higher nc", "RFC 2617 3.2.2")
	// A refresh that repeats its last response is legal (TS 24.229 5.1.1.4.2), but with no IPsec it proves nothing.
	reused.Warning = counted || same && r.CallID() == c.callID && sequence > c.sequence
	o := g.challenge(r, reused)
	if o.Kind == Challenged && !reused.Warning {
		o.Kind = Refused
	}
	return nil, o
}

// checkAnswer judges the answer to the open challenge.
func (g *Registrar) checkAnswer(r *sipua.Request, a sipmsg.Auth, c *challenge) (*challenge, Outcome) {
	const field = "REGISTER Authorization "
	c.spent = true
	get := a.Params.Get
	// Some clients send an auts of zeros with a right answer.
	if auts, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(get("auts"), "=")); err != nil || len(bytes.Trim(auts, "\x00")) > 0 {
		if err == nil {
			err = g.centre.Resynchronise(c.vector.RAND, auts)
		}
		if err != nil {
			return nil, g.refuse(r, 403, finding(field+"auts", fmt.Sprintf("%s (%v)", shown(get("auts")), err), "the USIM's AUTS in base64", "RFC 3310 3.4"))
		}
		return nil, g.challenge(r)
	}
	if get("response") == "" {
		return nil, g.refuse(r, 403, finding(field+"response", "nothing, which says that the USIM rejects the network's MAC",
			"a digest of RES; check algorithm, k and opc under [usim]", "TS 24.229 5.1.1.5.3"))
	}

	var wrong, doubts []mcx.Finding
	if get("realm") != c.realm {
		wrong = append(wrong, finding(field+"realm", shown(get("realm")), c.realm, "RFC 2617 3.2.2"))
	}
	if !rightResponse(r, a, c) {
		wrong = append(wrong, finding(field+"response", "a digest of a wrong RES, "+shown(get("response")),
			"the digest with the USIM's RES as password; check k, opc and res_octets under [usim]", "RFC 3310 3.3"))
	}
	if !strings.EqualFold(get("algorithm"), algorithm) {
		doubts = append(doubts, warning(field+"algorithm", shown(get("algorithm")), algorithm, "RFC 3310 3.1"))
	}
	if !sipmsg.SameURI(get("uri"), r.URI) {
		doubts = append(doubts, warning(field+"uri", shown(get("uri")), "the Request-URI, "+shown(r.URI), "RFC 2617 3.2.2.5"))
	}
	if c.channel != nil {
		if o, ok := g.checkProtection(r, c.channel); !ok {
			o.Findings = slices.Concat(o.Findings, wrong, doubts)
			return nil, o
		}
	}
	if wrong != nil {
		return nil, g.refuse(r, 403, append(wrong, doubts...)...)
	}
	c.count, c.callID = max(1, nonceCount(a)), r.CallID()
	c.sequence, _ = r.CSeq()
	return c, Outcome{Findings: doubts}
}

func rightResponse(r *sipua.Request, a sipmsg.Auth, c *challenge) bool {
	want := a.Digest(r.Method, c.vector.XRES, r.Body)
	return subtle.ConstantTimeCompare([]byte(want), []byte(strings.ToLower(a.Params.Get("response")))) == 1
}

// nonceCount returns nc, or 0 where the digest does not cover one.
func nonceCount(a sipmsg.Auth) uint64 {
	n, err := strconv.ParseUint(a.Params.Get("nc"), 16, 32)
	if err != nil || a.Params.Get("qop") == "" {
		return 0
	}
	return n
}

// challenge answers r with a new 401, and with IPsec sets up the associations that its answer will take.
func (g *Registrar) challenge(r *sipua.Request, findings ...mcx.Finding) Outcome {
	c := &challenge{realm: g.realm(r), vector: g.centre.Vector(), peer: r.Flow.Remote.Addr(), at: time.Now()}
	// Some clients treat RES as a C string.
	for bytes.IndexByte(c.vector.XRES, 0) >= 0 {
		c.vector = g.centre.Vector()
	}
	c.nonce = base64.StdEncoding.EncodeToString(slices.Concat(c.vector.RAND[:], c.vector.AUTN[:]))

	params := sipmsg.Params{
		{Name: "realm", Value: c.realm, Quoted: true},
		{Name: "nonce", Value: c.nonce, Quoted: true},
		{Name: "algorithm", Value: algorithm},
	}
	if !g.OmitQOP {
		params = append(params, sipmsg.Param{Name: "qop", Value: "auth", Quoted: true})
	}
	res := sipmsg.NewResponse(r.Message, 401)
	res.Add("WWW-Authenticate", sipmsg.Auth{Scheme: "Digest", Params: params}.String())
	if g.IPsec.Enabled {
		var o Outcome
		if c.channel, o = g.agree(r, c.vector); c.channel == nil {
			o.Findings = append(o.Findings, findings...)
			return o
		}
		res.Add("Security-Server", c.channel.ours.String())
	}
	g.challenges = append(g.challenges[max(0, len(g.challenges)+1-maxChallenges):], c)
	return Outcome{Kind: Challenged, Response: res, Findings: findings}
}
