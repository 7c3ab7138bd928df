// Starts Swagger UI on /docs.

// @ts-expect-error: the script before this one in docs.html defines it.
window.SwaggerUIBundle({
  url: new URL("openapi.json", location.href).href,
  dom_id: "#swagger-ui",
  deepLinking: true,
  tryItOutEnabled: true,
  validatorUrl: null, // the default is a service on the internet
});
