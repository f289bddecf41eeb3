package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"mcxbench/mcx/document"
	"mcxbench/mcx/kms"
	"mcxbench/mcx/provision"
)

// The identity server's paths that no configuration names.
const (
	loginPath     = provision.IssuerPath + "/login"
	jwksPath      = provision.IssuerPath + "/jwks"
	discoveryPath = "/.well-known/openid-configuration"
)

// route makes the response and the event of one request.
func (s *Server) route(x *exchange) {
	if x.req.Method == http.MethodConnect {
		x.Kind = Tunnel
		s.serveConnect(x)
		return
	}
	var serve func(*exchange)
	x.Kind, serve = s.classify(x.req)
	if !x.secure && x.Kind != Other {
		x.fail("transport", "HTTP in the clear", "TLS", clauseTunnel)
		x.refuse(http.StatusForbidden)
		return
	}
	if x.Kind != Other {
		s.checkRoute(x)
	}
	serve(x)
}

func (s *Server) classify(r *request) (Kind, func(*exchange)) {
	switch path := strings.TrimSuffix(r.path, "/"); {
	case path == provision.AuthorizationPath && !s.carriesLogin(r):
		return AuthenticationRequest, s.serveAuthorization
	case path == provision.AuthorizationPath, path == loginPath:
		return Login, s.serveLogin
	case path == provision.TokenPath:
		if form, _ := parseForm(string(r.body)); form.Get("grant_type") == "refresh_token" {
			return TokenRefresh, s.serveToken
		}
		return TokenRequest, s.serveToken
	case path == provision.IssuerPath+discoveryPath, path == discoveryPath:
		return Discovery, s.serveDiscovery
	case path == jwksPath:
		return Discovery, s.serveJWKS
	case path == kms.InitPath:
		return KMSInit, s.serveKMS
	case path == kms.KeyProvPath, strings.HasPrefix(path, kms.KeyProvPath+"/"):
		return KMSKeyProv, s.serveKMS
	}
	switch kind := kindOfPath(r.path); {
	case kind == "":
		return Other, serveUnknown
	case kind == document.KindGroup && groupKinds[r.Method] != "" && s.cfg.OnGroupRequest != nil:
		return groupKinds[r.Method], s.serveGroupChange
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		return Other, serveReadOnly
	case kind == document.KindInitialConfig:
		return InitialConfiguration, s.serveDocument
	}
	return DocumentGet, s.serveDocument
}

// checkRoute checks the way by which a request came.
func (s *Server) checkRoute(x *exchange) {
	e := s.cfg.Endpoints
	switch {
	case x.req.Host == "" && x.req.ProtoAtLeast(1, 1):
		x.fail("Host", "none", e.Host(), "RFC 9112 3.2")
	case x.req.Host != "" && !s.isOurHost(x.req.Host):
		x.warn("host", shown(x.req.Host), e.Host()+", as in the initial configuration", "TS 24.484 4.2.1")
	}
	if !s.cfg.Settings.HTTPProxy {
		return
	}
	// The KMS may be reached either way (TS 33.179 7.2.3), and before it has its
	// initial configuration a handset knows of no proxy.
	switch x.Kind {
	case AuthenticationRequest, Login, TokenRequest, TokenRefresh:
		if x.Proxied {
			x.fail("connection", "one to the HTTP proxy", "one to the identity server at "+e.Origin(), clauseTunnel)
		}
	case DocumentGet, GroupPut, GroupPost, GroupDelete:
		if !x.Proxied {
			x.fail("connection", "one straight to the server", "one to the HTTP proxy at "+e.Proxy(), clauseTunnel)
		}
	}
}

func (s *Server) isOurHost(authority string) bool {
	host := (&url.URL{Host: authority}).Hostname()
	if a, err := netip.ParseAddr(host); err == nil {
		return a.Unmap().WithZone("") == s.cfg.Endpoints.Address.Unmap().WithZone("")
	}
	return strings.EqualFold(strings.TrimSuffix(host, "."), strings.TrimSuffix(s.cfg.Endpoints.Host(), "."))
}

// serveConnect opens a tunnel that ends here. The proxy dials nowhere.
func (s *Server) serveConnect(x *exchange) {
	e := s.cfg.Endpoints
	switch {
	case !x.Proxied || x.tunnelled:
		x.fail("connection", "one that ends at the server", "one to the HTTP proxy at "+e.Proxy(), clauseTunnel)
		x.refuse(http.StatusForbidden)
	case !s.isOurHost(x.req.URL.Host) || x.req.URL.Port() != strconv.Itoa(int(e.HTTPSPort)):
		// Other programs on a handset may use its proxy, so this alone fails nothing.
		x.warn("target", shown(x.req.URL.Host), strings.TrimPrefix(e.Origin(), "https://")+", the only server behind this proxy", "RFC 9110 9.3.6")
		x.refuse(http.StatusForbidden)
	default:
		if !x.secure {
			// The clause lets TLS end at the server in place of the proxy, and is silent on how.
			x.warn("transport", "CONNECT in the clear", "TLS to the HTTP proxy", clauseTunnel)
		}
		x.reply(http.StatusOK, "", nil)
	}
}

func serveUnknown(x *exchange) {
	if x.req.path != "/favicon.ico" { // a browser that shows the login form asks for it
		x.warn("path", shown(x.req.path), "one of the identity server, the KMS (init or keyprov) or XCAP", "TS 24.484 4.2.1")
	}
	x.refuse(http.StatusNotFound)
}

func serveReadOnly(x *exchange) {
	x.warn("method", shown(x.req.Method), "GET: the document is read-only", "RFC 4825 8")
	x.header.Set("Allow", "GET, HEAD")
	x.refuse(http.StatusMethodNotAllowed)
}
