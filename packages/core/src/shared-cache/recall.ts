import { isCommit } from "../model/plan.ts";
import { ifSound, modelKey, type Question, refName, type StoredModel } from "../store/models.ts";
import type { Volume } from "./volume.ts";

/** `findModel` for a volume. The names are worked out here, so that the courier has nothing to hash. */
export async function recallFrom(volume: Volume, question: Question): Promise<StoredModel | undefined> {
  const revision = isCommit(question.asked) ? question.asked : await volume.ask("ref", refName(question));
  if (revision === undefined) return undefined;
  const key = modelKey({ ...question, revision });
  return ifSound(await volume.ask("record", key), key);
}
