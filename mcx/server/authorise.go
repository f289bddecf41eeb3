package server

import (
	"slices"

	"mcxbench/mcx/body"
)

var authorisationFailed = &refusal{status: 403, warning: "101 service authorisation failed"}

func (s *Server) authorised() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.user.authorised || !s.config.Security.Authorisation
}

// checkToken refuses a request whose mcptt-info lacks a good access token of the user's.
func (s *Server) checkToken(m *Message, info body.Info, clause string) *refusal {
	if !s.config.Security.Authorisation && info.AccessToken == nil {
		return nil
	}
	var token string
	if info.AccessToken != nil {
		token = *info.AccessToken
	}
	const field = "mcptt-info mcptt-access-token"
	switch granted, err := s.web.VerifyToken(token); {
	case err != nil:
		m.object(field, err.Error(), "the access token from the identity server", clause)
	case !SameID(granted.User, s.id.UserA):
		m.object(field, "that of "+granted.User, "that of "+s.id.UserA, clause)
	default:
		return nil
	}
	if !s.config.Security.Authorisation {
		m.Findings[len(m.Findings)-1].Warning = true
		return nil
	}
	return authorisationFailed
}

// authorise is service authorisation, by REGISTER or by PUBLISH.
func (s *Server) authorise(m *Message, info body.Info, clause string) *refusal {
	if no := s.checkToken(m, info, clause); no != nil {
		return no
	}
	if (s.config.Security.XML || s.config.Security.Media) && s.keys.latest(s.id.PSI) == nil {
		m.object("I_MESSAGE", "none", "an application/mikey body with the CSK", clause)
		return authorisationFailed
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.user.authorised = true
	if info.ClientID != nil && *info.ClientID != "" {
		s.user.clientID = *info.ClientID
	}
	return nil
}

// publishSettings takes a PUBLISH of poc-settings, which may also ask for service authorisation.
// All but the first are routine: a user may change the settings at any time.
func (s *Server) publishSettings(m *Message) *refusal {
	s.mu.Lock()
	own := s.user.published[ServiceSettings]
	s.mu.Unlock()
	expires, refreshed, no := s.precondition(m, own, "TS 24.379 7.2.1A")
	if refreshed || no != nil {
		return no
	}
	info, _ := m.info()
	if info.AccessToken != nil || !s.authorised() {
		if no := s.authorise(m, info, "TS 24.379 7.2.2"); no != nil {
			return no
		}
	}
	var settings body.PocSettings
	if part, ok := body.Find(m.Parts, body.TypePocSettings); ok && expires != 0 {
		var err error
		if settings, err = body.ParsePocSettings(part.Data); err != nil {
			m.object("poc-settings", err.Error(), "a valid body", "RFC 4354 6.1")
			return &refusal{status: 400}
		}
	}
	s.acceptPublication(m, own, expires, func(p *publication) {
		m.Routine = p.settings.Entities != nil
		p.settings = settings
		if s.user.clientID == "" && info.ClientID != nil {
			s.user.clientID = *info.ClientID
		}
	})
	m.Topic = Topic{SettingsStatus, s.id.UserA}
	m.Notices = s.Notify(m.Topic)
	return nil
}

// SetAnswerMode makes this the answer mode that is notified for the handset, until it publishes its settings again.
func (s *Server) SetAnswerMode(mode string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	settings := &s.user.published[ServiceSettings].settings
	settings.Entities = slices.Clone(settings.Entities)
	for i := range settings.Entities {
		settings.Entities[i].AnswerMode = &mode
	}
}

// AnswerMode returns the answer mode in the handset's service settings, as it is spelt there, or "" if they have none.
func (s *Server) AnswerMode() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range s.user.published[ServiceSettings].settings.Entities {
		if e.AnswerMode != nil {
			return *e.AnswerMode
		}
	}
	return ""
}
