import type { FastifyInstance } from "fastify";
import type { Daemon } from "../daemon.ts";
import { labelFor } from "../kubernetes/label-name.ts";

export function addStoreRoutes(app: FastifyInstance, { catalog, collector, preloader }: Daemon): void {
  app.get("/v1/models", async () => {
    await catalog.look();
    const { statuses } = preloader;
    const models = catalog.models.map((model) => ({
      ...model,
      declared: statuses.some(({ source, revision }) => source === model.source && revision === model.revision),
      label: labelFor(model.source),
    }));
    return { models, size: catalog.size };
  });

  app.post("/v1/gc", () => collector.collectNow());
}
