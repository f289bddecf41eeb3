package web

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"mcxbench/mcx/keystore"
	"mcxbench/mcx/kms"
)

const (
	clauseKMS = "TS 33.180 D.2"
	// maxSkew is how far from ours one other KMS lets a request's time be.
	maxSkew = 300 * time.Second
)

// KMS returns the KMS that issues the handset's keys, and so must issue the servers'.
func (s *Server) KMS() *keystore.KMS {
	return s.cfg.Store.KMS(s.cfg.Identities.KMS, s.cfg.Settings.KMSUIDForm)
}

func (s *Server) serveKMS(x *exchange) {
	if !x.allow(clauseKMS, http.MethodPost) {
		return
	}
	// With no token the request is refused, but its other faults are still worth listing.
	authenticated := s.authenticate(x)
	user, now := cmp.Or(x.User, s.cfg.Identities.UserA), s.cfg.Now()
	protection := s.cfg.Settings.KMSProtection(s.cfg.Store, user)
	at, pathRefusal := keyTime(x, user, now)
	url, bodyRefusal := s.checkKMSRequest(x, protection, now)
	if !authenticated {
		return
	}
	if status := cmp.Or(pathRefusal, bodyRefusal); status != 0 {
		x.refuse(status)
		return
	}

	certificate := s.KMS().Certificate()
	response := kms.Response{UserURI: user, KMSURI: certificate.KMS, Time: now, URL: url}
	if x.Kind == KMSInit {
		response.Certificate = kms.NewCertificate(certificate)
	} else {
		set, err := s.KMS().KeySet(user, at)
		if err != nil {
			x.broke(err)
			return
		}
		response.KeySets = []kms.KeySet{kms.NewKeySet(certificate, set)}
	}
	body, err := response.Marshal(protection)
	if err != nil {
		x.broke(err)
		return
	}
	x.header.Set("Cache-Control", "no-store")
	x.reply(http.StatusOK, kms.ContentType, body)
}

// keyTime returns the time for which a path asks for keys, or the status that refuses it.
func keyTime(x *exchange, user string, now time.Time) (at time.Time, refusal int) {
	if x.Kind != KMSKeyProv {
		return now, 0
	}
	selection, err := kms.ParseSelection(x.req.path)
	switch {
	case err != nil:
		x.fail("path", err.Error(), kms.KeyProvPath+"[/URI[/time]]", clauseKMS)
		return now, http.StatusBadRequest
	case selection.User != "" && !sameID(selection.User, user):
		x.fail("path", "one for the keys of "+shown(selection.User), "one for those of "+user+", whom the token names", "TS 33.179 5.6.1")
		return now, http.StatusForbidden
	}
	return cmp.Or(selection.Time, now), 0
}

// checkKMSRequest checks the body, if there is one. It returns the URL for the
// response to echo, or the status that refuses the request.
func (s *Server) checkKMSRequest(x *exchange, p kms.Protection, now time.Time) (url string, refusal int) {
	url = "https://" + cmp.Or(x.req.Host, s.cfg.Endpoints.Host()) + x.req.path
	if len(bytes.TrimSpace(x.req.body)) == 0 {
		return url, 0
	}
	if x.req.mediaType() != kms.ContentType {
		x.warn("Content-Type", shown(x.req.Header.Get("Content-Type")), kms.ContentType, clauseKMS)
	}
	r, err := kms.ParseRequest(x.req.body, p)
	switch {
	case errors.Is(err, kms.ErrSignature):
		x.fail("signature", err.Error(), "one made with the InK or the TrK that `mcxbench provision` writes", "TS 33.180 D.2.2")
		return url, http.StatusForbidden
	case err != nil:
		x.fail("body", strings.ReplaceAll(err.Error(), "\n", "; "), "none, or a KmsRequest that follows the schema", "TS 33.180 D.2.2")
		return url, http.StatusBadRequest
	}
	if !sameID(r.UserURI, p.User) {
		x.fail("UserUri", shown(r.UserURI), p.User+", whom the token names", "TS 33.179 5.6.1")
		refusal = http.StatusForbidden
	}
	if !strings.EqualFold(r.KMSURI, s.cfg.Identities.KMS) && !s.mayGuessKMS(x, r.KMSURI) {
		x.warn("KmsUri", shown(r.KMSURI), s.cfg.Identities.KMS, "TS 33.180 D.2.2")
	}
	if skew := r.Time.Sub(now).Abs(); skew > maxSkew {
		x.warn("Time", r.Time.Format(time.RFC3339), fmt.Sprintf("one within %v of %s", maxSkew, now.UTC().Format(time.RFC3339)), "TS 33.180 D.2.2")
	}
	if !strings.HasSuffix(unescapeForm(r.URL), unescapeForm(x.req.path)) {
		x.warn("ClientReqUrl", shown(r.URL), url, "TS 33.180 D.2.2")
	}
	return r.URL, refusal
}

// mayGuessKMS allows for a handset that has not yet seen the certificate, and knows the KMS only by its URL.
func (s *Server) mayGuessKMS(x *exchange, uri string) bool {
	return x.Kind == KMSInit && s.isOurHost(strings.TrimSuffix(strings.TrimPrefix(uri, "https://"), "/"))
}
