package web

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"mcxbench/mcx/document"
	"mcxbench/mcx/xmltree"
)

// serveDocument answers an XCAP GET (RFC 4825 8.3).
func (s *Server) serveDocument(x *exchange) {
	path := strings.TrimPrefix(x.req.path, "/")
	if query := x.req.URL.RawQuery; query != "" {
		path += "?" + query
	}
	x.Document = kindOfPath(x.req.path)
	if sel, err := parseSelector(path); err == nil {
		x.Group = s.mask.text(sel.Group)
	}
	// A handset needs its initial configuration to find the identity server, so that comes without a token.
	authenticated, user := true, s.cfg.Identities.UserA
	if x.Document != document.KindInitialConfig {
		if authenticated = s.authenticate(x); authenticated {
			user = x.User
		}
	}
	matches, err := s.Lookup(path, user)
	if err == nil && matches[0].inList {
		err = errors.New("a folder")
	}
	if err != nil {
		status := s.faultPath(x, user, err)
		if authenticated {
			x.refuse(status)
		}
	}
	if err != nil || !authenticated {
		return
	}

	m := matches[0]
	x.Group = m.Group
	tag := `"` + m.ETag + `"`
	x.header.Set("ETag", tag)
	x.header.Set("Cache-Control", "no-cache") // RFC 4825 9
	switch match := x.req.Header.Values("If-Match"); {
	case len(match) > 0 && !listsTag(match, tag, false):
		x.refuse(http.StatusPreconditionFailed)
	case listsTag(x.req.Header.Values("If-None-Match"), tag, true):
		x.reply(http.StatusNotModified, "", nil)
	case m.Element.Exists():
		// The exclusive form has the namespace declarations that the element needs, and no XML declaration.
		x.reply(http.StatusOK, "application/xcap-el+xml", m.Element.Canonical(xmltree.C14N{Exclusive: true}))
	default:
		x.reply(http.StatusOK, m.Kind.Type(), m.data)
	}
}

// faultPath notes why a path gives nothing, and returns the status for it.
func (s *Server) faultPath(x *exchange, user string, err error) int {
	got := shown(x.req.path) + ", which is " + err.Error()
	switch {
	case errors.Is(err, ErrForeignDocument):
		x.fail("path", got, "a document of "+user, "TS 33.179 5.6.1; RFC 4825 5.7")
		return http.StatusForbidden
	case errors.Is(err, ErrBadSelector):
		x.fail("path", got, "an XCAP URI", "RFC 4825 6")
		return http.StatusBadRequest
	}
	var known []string
	offered, _ := s.Lookup(x.Document.AUID(), user) // none is an answer too
	for _, m := range offered {
		known = append(known, "/"+m.Selector)
	}
	clause := "TS 24.484 6.3.3.2.2"
	if x.Document == document.KindGroup || x.Document == document.KindGroupKeys {
		clause = "TS 24.481 6.2.2.2"
	}
	// Asking for what is not there breaks no rule. The step that awaits the real document still goes without.
	x.warn("path", got, "one of ["+strings.Join(known, " ")+"]", clause)
	return http.StatusNotFound
}

// listsTag reports whether If-Match or If-None-Match covers a tag (RFC 9110 13.1).
// It takes a tag without quotes too, as xcap-diff gives it.
func listsTag(fields []string, tag string, weak bool) bool {
	return slices.ContainsFunc(strings.Split(strings.Join(fields, ","), ","), func(item string) bool {
		if item = strings.TrimSpace(item); weak {
			item = strings.TrimPrefix(item, "W/")
		}
		return item == "*" || item == tag || `"`+item+`"` == tag
	})
}
