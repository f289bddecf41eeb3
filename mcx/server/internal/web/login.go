package web

import (
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"slices"
)

const (
	clauseLogin = "TS 24.482 6.2.1"
	// requestParameter, in the form's action, ties a login to its authentication request.
	requestParameter = "form"
)

// No specification names the form's inputs, and some clients post their own names without reading it.
var (
	userFields     = []string{"user", "username", "user_name", "j_username", "login"}
	passwordFields = []string{"password", "user_password", "j_password", "passwd", "pass", "pwd"}
)

// loginPage is well-formed XML as well, for clients that read it with an XML parser.
const loginPage = `<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"/><meta name="viewport" content="width=device-width"/><title>MCX sign-in</title></head>
<body>
<form method="post" action="%s">
<p><label>User name <input type="text" name="%s" autocapitalize="none"/></label></p>
<p><label>Password <input type="password" name="%s"/></label></p>
<p><button type="submit">Sign in</button></p>
</form>
</body>
</html>
`

func (s *Server) showLoginForm(x *exchange, g *grant) {
	action := s.cfg.Endpoints.Origin() + loginPath + "?" + requestParameter + "=" + g.id
	x.header.Set("Cache-Control", "no-store")
	x.reply(http.StatusOK, "text/html; charset=utf-8", fmt.Appendf(nil, loginPage, html.EscapeString(action),
		html.EscapeString(s.cfg.Settings.LoginUserField), html.EscapeString(s.cfg.Settings.LoginPasswordField)))
}

func firstOf(form url.Values, name string, others []string) string {
	for _, n := range append([]string{name}, others...) {
		if form.Has(n) {
			return form.Get(n)
		}
	}
	return ""
}

// credentials returns the user name and password of a form, or failing that of Basic authentication.
func (s *Server) credentials(r *request, form url.Values) (user, password string) {
	user = firstOf(form, s.cfg.Settings.LoginUserField, userFields)
	password = firstOf(form, s.cfg.Settings.LoginPasswordField, passwordFields)
	if user == "" && password == "" {
		user, password, _ = r.BasicAuth()
	}
	return user, password
}

// carriesLogin tells a login that is posted back to the authorization endpoint from an authentication request.
func (s *Server) carriesLogin(r *request) bool {
	form, _ := parseForm(string(r.body))
	user, password := s.credentials(r, form)
	return r.Method == http.MethodPost && (password != "" || user != "" && !form.Has("response_type"))
}

func (s *Server) serveLogin(x *exchange) {
	if !x.allow(clauseLogin, http.MethodPost) {
		return
	}
	form, _ := parseForm(string(x.req.body))
	if len(x.req.body) > 0 {
		form = x.form("HTML 4.01 17.13.4")
	}
	g := s.pending(x, form)
	if g == nil {
		return
	}

	ids := s.cfg.Identities
	user, password := s.credentials(x.req, form)
	before := len(x.Findings)
	if user != ids.Username {
		x.fail("user name", shown(user), shown(ids.Username), clauseLogin)
	}
	if subtle.ConstantTimeCompare([]byte(password), []byte(ids.Password)) != 1 {
		got := "a wrong one"
		if password == "" {
			got = "none in the input " + shown(s.cfg.Settings.LoginPasswordField)
		}
		x.fail("password", got, "the one that `mcxbench provision` writes", clauseLogin)
	}
	if len(x.Findings) > before {
		x.redirectError(g, "access_denied") // OpenID Connect Core 3.1.2.6
		return
	}
	// The form stays good, since a browser may post it twice. Each login gets a code of its own.
	g.id, g.code, g.loggedIn = rand.Text(), rand.Text(), s.cfg.Now()
	s.remember(g)
	x.User = ids.UserA
	x.redirect(g, url.Values{"code": {g.code}})
}

// pending returns a copy of the request that a login answers, or refuses the login.
// A client that ignores the form's action answers the latest request.
func (s *Server) pending(x *exchange, form url.Values) *grant {
	query, _ := parseForm(x.req.URL.RawQuery)
	id := query.Get(requestParameter)
	s.mu.Lock()
	var found *grant
	for _, g := range slices.Backward(s.grants) {
		if g.code == "" && (id == "" || g.id == id) {
			found = new(*g)
			break
		}
	}
	s.mu.Unlock()
	if found == nil {
		x.fail("request", "one that answers no login form of this run", "an authentication request first", clauseLogin)
		x.refuse(http.StatusBadRequest)
	} else if state := form.Get("state"); state != "" && state != found.state {
		x.warn("state", shown(state), shown(found.state)+", as in the authentication request", "RFC 6749 4.1.2")
	}
	return found
}
